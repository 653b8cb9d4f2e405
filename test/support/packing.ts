import assert from 'node:assert/strict'
import { cpSync, symlinkSync } from 'node:fs'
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

export const succeeds = async (cwd, command) => {
  const { status, output } = await run('sh', ['-ec', command], {
    cwd,
    env: { npm_config_prefer_offline: 'true' },
  })
  assert.equal(status, 0, output)
  return output
}

// Packing rebuilds, which must not happen under the feet of the other tests.
export function copyOfTheSources(t) {
  const folder = scratchFolder(t)
  const files = [
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'rollup.config.js',
    'README.md',
    'LICENSE',
  ]
  for (const name of [...files, 'lib', 'scripts', 'docs'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true })
  return folder
}

export async function packACopy(t) {
  const cwd = copyOfTheSources(t)
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  const { status, stdout, output } = await run('npm', ['pack', '--silent'], { cwd })
  assert.equal(status, 0, output)
  return join(cwd, stdout.trim().split('\n').at(-1))
}
