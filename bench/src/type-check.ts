import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { median } from './figures.js'

const FOLDER = new URL('type-check/', import.meta.url)
const TSC = fileURLToPath(new URL('../../node_modules/typescript/bin/tsc', import.meta.url))
const PACKAGE = '../../../dist/index.js'
const IMPORT = `import { GET, POST, ResourcePresenter } from '${PACKAGE}'`
const OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: 'es2022',
  module: 'nodenext',
  types: ['node'],
}

export function measureTypeCheck(): void {
  mkdirSync(FOLDER, { recursive: true })
  writeFileSync(
    new URL('tsconfig.json', FOLDER),
    JSON.stringify({ compilerOptions: OPTIONS, files: ['routes.ts'] }),
  )
  for (const [title, sourceOf] of Object.entries({
    'with masks': withMasks,
    'with strictOutput': withSchemas,
  })) {
    const [plain = 0, decorated = 0] = [false, true].map((isDecorated) => {
      writeFileSync(new URL('routes.ts', FOLDER), sourceOf(isDecorated))
      return median(Array.from({ length: 7 }, timeOfCheck))
    })
    console.log(
      `\nType-checking 200 routes ${title}: ${decorated.toFixed(0)} ms decorated, ${plain.toFixed(0)} ms plain (${(decorated / plain).toFixed(2)})`,
    )
  }
}

function repeated(lineOf: (index: number) => string): string {
  return Array.from({ length: 200 }, (_, index) => lineOf(index)).join('\n')
}

function withMasks(isDecorated: boolean): string {
  const methods = repeated(
    (n) =>
      `${isDecorated ? `@GET('things${n}/<id \\\\d+>[/<part>]')` : ''} read${n}({ id, part }: { id: string; part?: string }) { return { id, part } }`,
  )
  return `${IMPORT}\nexport class Things extends ResourcePresenter {\n${methods}\n}`
}

// Each route has schemas of its own. A plain method gets the same check from its return type.
function withSchemas(isDecorated: boolean): string {
  const schemas = repeated(
    (n) => `const New${n} = z.object({ title${n}: z.string(), stars: z.int() })
      const Thing${n} = z.object({ id: z.string(), title${n}: z.string(), at: z.iso.datetime(), owner: z.object({ id: z.int() }) })`,
  )
  const methods = repeated(
    (n) => `${isDecorated ? `@POST('things${n}/<id>', { body: New${n}, output: Thing${n} })` : ''}
      async create${n}(given: z.infer<typeof New${n}> & { id: string })${isDecorated ? '' : `: Promise<z.input<typeof Thing${n}>>`} {
        return { ...given, at: new Date()${isDecorated ? '' : '.toJSON()'}, owner: { id: 1 } } }`,
  )
  return `${IMPORT}
    import { z } from 'zod'
    declare module '${PACKAGE}' { interface RestfulTypes { identity: { id: number }; strictOutput: true } }
    ${schemas}
    export class Things extends ResourcePresenter {\n${methods}\n}`
}

function timeOfCheck(): number {
  const start = performance.now()
  execFileSync(process.execPath, [TSC, '-p', fileURLToPath(FOLDER)], { stdio: 'inherit' })
  return performance.now() - start
}
