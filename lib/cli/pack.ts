import { execSync } from 'node:child_process'
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { packageFolder, readPackageFile } from './package-files.js'

/** Packs this copy of the package into a folder, and gives the file's name. */
export function packInto(folder: string): string {
  // Without its scripts, so that npm does not delete and rebuild the code that is running.
  const { scripts: _, ...manifest } = JSON.parse(readPackageFile('package.json'))
  const copy = mkdtempSync(join(tmpdir(), 'restful-kit-'))
  try {
    writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest, null, 2))
    for (const name of [...manifest.files, 'README.md', 'LICENSE']) {
      const source = join(packageFolder(), name)
      if (existsSync(source)) cpSync(source, join(copy, name), { recursive: true })
    }
    execSync('npm pack --silent --pack-destination .', { cwd: copy, stdio: 'pipe' })
    const file = `${manifest.name}-${manifest.version}.tgz`
    mkdirSync(folder, { recursive: true })
    copyFileSync(join(copy, file), join(folder, file))
    return file
  } finally {
    rmSync(copy, { recursive: true, force: true })
  }
}
