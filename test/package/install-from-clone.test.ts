import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { copyOfTheSources, succeeds } from '../support/packing.js'
import { scratchFolder } from '../support/projects.js'
import { samplesOf } from '../support/sources.js'

test('the docs’ commands install a packed file, and start a project from a clone', async (t) => {
  const clone = copyOfTheSources(t)
  const [, packed, starter] = samplesOf('docs/install.md', 'sh').map((it) =>
    it.replaceAll('~/restful-kit', clone),
  )

  const project = scratchFolder(t, { 'package.json': '{}' })
  await succeeds(project, packed)
  assert.match(await succeeds(project, 'node -p "typeof require(\'restful-kit\').restful"'), /function/)

  const outer = scratchFolder(t)
  assert.match(await succeeds(outer, starter), /pass 1/)
  const { dependencies } = JSON.parse(readFileSync(join(outer, 'my-api/package.json'), 'utf8'))
  assert.match(dependencies['restful-kit'], /^file:restful-kit-[\d.]+\.tgz$/)
})
