import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Invocation, print, UsageError } from '../command.js'
import { existingEntryFile } from '../entry-file.js'
import { readPackageFile } from '../package-files.js'
import { parseAddress } from './catalogue/address.js'
import { readCatalogue } from './catalogue/read-catalogue.js'
import { connectionFile } from './code/connection-file.js'
import { indexFile } from './code/index-file.js'
import { serverFile } from './code/server-file.js'
import { tableFile } from './code/table-file.js'
import { typesFile } from './code/types-file.js'
import { findDriver, missingPackages } from './packages.js'
import { withGivenKeys } from './plan/given-keys.js'
import { planApi } from './plan/plan-api.js'
import { type Report, reportText } from './report.js'
import { leftoverFiles, writeFile, writeGenerated } from './write-files.js'

export async function generate({ values, positionals }: Invocation): Promise<number> {
  // The extra one is not repeated, since it may be a URL with a password.
  if (positionals.length > 1) throw new UsageError('Give one URL, in quotes if it holds spaces.')
  const address = parseAddress(positionals[0] ?? process.env.DATABASE_URL)
  const driver = findDriver(address.engine)
  const catalogue = await readCatalogue(address, driver)
  const tables = withGivenKeys(catalogue.tables, values.key ?? [])
  const plan = planApi(tables, address.engine)
  const notes = [...catalogue.notes, ...plan.notes]
  if (plan.tables.length === 0) throw new UsageError(['No table can be served.', ...notes].join('\n  '))

  const folder = values.out ?? join('src', 'database')
  const [index, tablesFolder] = [join(folder, 'index.ts'), join(folder, 'tables')]
  const isPublic = values['public-read'] ?? false
  const pathOf = (fileName: string): string => join(tablesFolder, `${fileName}.ts`)
  const files = new Map([
    [join(folder, 'types.ts'), typesFile(tables, address.engine)],
    [join(folder, 'connection.ts'), connectionFile(driver)],
    [index, indexFile(plan.tables)],
    ...plan.tables.map((it) => [pathOf(it.names.file), tableFile(it, isPublic)] as const),
  ])
  const { written, kept } = writeGenerated(files, values.force ?? false)

  const existingEntry = existingEntryFile(values.app)
  const entry = existingEntry ?? values.app ?? join('src', 'server.ts')
  if (!existingEntry) written.push(...writeEntry(entry, index))

  const report: Report = {
    tables: plan.tables.map(({ name, names, isView }) => ({
      name,
      url: `/${names.url}`,
      file: pathOf(names.file),
      isView,
    })),
    written,
    kept,
    leftover: leftoverFiles(tablesFolder, files),
    notes,
    isPublic,
    index,
    entry,
    isRegistered: readFileSync(entry, 'utf8').includes('tablesModule'),
    missingPackages: missingPackages(driver),
  }
  return print(values.json ? report : reportText(report))
}

function writeEntry(entry: string, index: string): string[] {
  writeFile(entry, serverFile(entry, index))
  if (existsSync('tsconfig.json')) return [entry]
  writeFile('tsconfig.json', readPackageFile('lib/cli/template/tsconfig.json'))
  return [entry, 'tsconfig.json']
}
