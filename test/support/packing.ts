import assert from 'node:assert/strict'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, run, scratchFolder } from './projects.js'
import { read } from './sources.js'

/** A tarball of the last build. Without its scripts, packing does not build again. */
export async function packTheBuild(t): Promise<string> {
  const { scripts: _, ...manifest } = JSON.parse(read('package.json'))
  const cwd = scratchFolder(t, { 'package.json': JSON.stringify(manifest) })
  for (const name of manifest.files) cpSync(join(ROOT, name), join(cwd, name), { recursive: true })
  const { status, stdout, output } = await run('npm', ['pack', '--silent'], { cwd })
  assert.equal(status, 0, output)
  return join(cwd, stdout.trim())
}
