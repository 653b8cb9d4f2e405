import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { publicDeclarations } from '../support/declarations.js'
import { ROOT } from '../support/projects.js'
import { read } from '../support/sources.js'

const SNAPSHOT = 'test/package/public-api.txt'

test('the public API is the one in the snapshot', () => {
  const { entries, declarations } = publicDeclarations()
  const lists = entries.map(({ path, names }) => `${path}\n${names.map((name) => `    ${name}`).join('\n')}`)
  const surface = `${[...lists, ...declarations.map(({ text }) => text).sort()].join('\n\n')}\n`

  if (process.env.UPDATE_SNAPSHOT) writeFileSync(join(ROOT, SNAPSHOT), surface)
  assert.equal(surface, read(SNAPSHOT))
})
