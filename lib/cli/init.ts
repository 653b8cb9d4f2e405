import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, relative, resolve } from 'node:path'
import { type Command, print, UsageError } from './command.js'
import { packInto } from './pack.js'
import { packageFolder } from './package-files.js'

const PACKAGE = packageFolder()
const TEMPLATE = join(PACKAGE, 'lib/cli/template')

type Manifest = Record<string, Record<string, string> | undefined>

export const init: Command = {
  summary: 'Writes a small working project',
  usage: '[folder]',
  flags: [],
  async run({ positionals: [given = '.', extra], values }) {
    if (extra) throw new UsageError(`"${extra}" is one argument too many.`)
    const folder = resolve(given)
    const sources = readdirSync(TEMPLATE, { recursive: true, encoding: 'utf8' }).filter((name) =>
      name.includes('.'),
    )
    // npm would leave a .gitignore out of the package.
    const files = new Map(
      sources.map((name) => [
        name.replace('gitignore.txt', '.gitignore'),
        readFileSync(join(TEMPLATE, name), 'utf8'),
      ]),
    )
    if (existsSync(join(folder, '.gitignore'))) files.delete('.gitignore')
    const taken = [...files.keys()].filter((name) => existsSync(join(folder, name)))
    if (taken.length > 0)
      throw new UsageError(
        `Nothing was written, since these are there already: ${taken.join(', ')}. Choose an empty folder.`,
      )

    const source = sourceFor(folder)
    files.set('package.json', `${JSON.stringify(manifestFor(folder, source.spec), null, 2)}\n`)
    for (const [name, text] of files) {
      mkdirSync(dirname(join(folder, name)), { recursive: true })
      writeFileSync(join(folder, name), text)
    }
    const written = [...files.keys(), ...source.files]
    const steps = [...(given === '.' ? [] : [`cd ${given}`]), 'npm install', 'npm test', 'npm start']
    return print(
      values.json
        ? written
        : `Wrote ${written.join(', ')}.\n\nNext:\n${steps.map((it) => `  ${it}`).join('\n')}`,
    )
  },
}

/** What a package.json that is there already says is kept. */
function manifestFor(folder: string, spec: string): object {
  const [own, existing] = [readManifest(PACKAGE), readManifest(folder)]
  const versionsOf = (...names: string[]): object =>
    Object.fromEntries(names.map((name) => [name, own.devDependencies?.[name]]))
  const scripts = Object.entries(existing.scripts ?? {}).filter(
    ([, script]) => !script.includes('no test specified'),
  )
  return {
    name: basename(folder)
      .toLowerCase()
      .replace(/[^a-z\d.-]+/g, '-'),
    private: true,
    ...existing,
    type: 'module',
    scripts: {
      start: 'node --import tsx src/server.ts',
      test: 'node --import tsx --test test/*.test.ts',
      typecheck: 'tsc',
      ...Object.fromEntries(scripts),
    },
    dependencies: {
      'restful-kit': spec,
      ...versionsOf('fastify', 'tsx', 'zod'),
      ...existing.dependencies,
    },
    devDependencies: { ...versionsOf('@types/node', 'typescript'), ...existing.devDependencies },
  }
}

/** Where npm finds the package, which is in no registry, and the files that were written for that. */
function sourceFor(folder: string): { spec: string; files: string[] } {
  const spec = declaredSpecOf(folder) ?? installedSpecFor(folder)
  if (spec) return { spec, files: [] }
  const file = packInto(folder)
  return { spec: `file:${file}`, files: [file] }
}

function declaredSpecOf(folder: string): string | undefined {
  const { dependencies, devDependencies } = readManifest(folder)
  return dependencies?.['restful-kit'] ?? devDependencies?.['restful-kit']
}

// This copy may have come from a tarball or from git, and the new project should get the same.
function installedSpecFor(folder: string): string | undefined {
  const installer = resolve(PACKAGE, '../..')
  const spec = declaredSpecOf(installer)
  return spec?.startsWith('file:')
    ? `file:${relative(folder, resolve(installer, spec.slice('file:'.length)))}`
    : spec
}

function readManifest(folder: string): Manifest {
  const file = join(folder, 'package.json')
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {}
}
