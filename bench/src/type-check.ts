import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { median } from './figures.js'

const FOLDER = new URL('type-check/', import.meta.url)
const TSC = fileURLToPath(new URL('../../node_modules/typescript/bin/tsc', import.meta.url))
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
  const [plain = 0, decorated = 0] = [false, true].map((isDecorated) => {
    const methods = Array.from(
      { length: 200 },
      (_, n) =>
        `${isDecorated ? `@GET('things${n}/<id \\\\d+>[/<part>]')` : ''} read${n}({ id, part }: { id: string; part?: string }) { return { id, part } }`,
    )
    const source = `import { GET, ResourcePresenter } from '../../../dist/index.js'\nexport class Things extends ResourcePresenter {\n${methods.join('\n')}\n}`
    writeFileSync(new URL('routes.ts', FOLDER), source)
    return median(Array.from({ length: 7 }, timeOfCheck))
  })
  console.log(
    `\nType-checking 200 routes: ${decorated.toFixed(0)} ms decorated, ${plain.toFixed(0)} ms plain (${(decorated / plain).toFixed(2)})`,
  )
}

function timeOfCheck(): number {
  const start = performance.now()
  execFileSync(process.execPath, [TSC, '-p', fileURLToPath(FOLDER)], { stdio: 'inherit' })
  return performance.now() - start
}
