import { dirname, join } from 'node:path'
import { packageFolder } from '../package-files.js'
import { importOfIndex, PLUGIN_OPTIONS } from './code/server-file.js'
import { quote } from './quote.js'

export interface Report {
  readonly tables: readonly { name: string; url: string; file: string; isView: boolean }[]
  readonly written: readonly string[]
  readonly kept: readonly string[]
  readonly leftover: readonly string[]
  readonly notes: readonly string[]
  readonly isPublic: boolean
  readonly index: string
  readonly entry: string
  readonly isRegistered: boolean
  readonly missingPackages: readonly string[]
}

export function reportText(report: Report): string {
  const { tables, written, kept, leftover, notes, index, entry, missingPackages } = report
  const width = Math.max(...tables.map(({ url }) => url.length))
  const policies = `\`policy\` in each file of ${dirname(tables[0]?.file ?? '')}`
  return [
    section(
      'Tables:',
      tables.map(
        ({ name, url, isView }) => `${url.padEnd(width)}  ${quote(name)}${isView ? ', read-only' : ''}`,
      ),
    ),
    `Wrote ${written.length} ${written.length === 1 ? 'file' : 'files'}.`,
    section('Kept, since you have edited them (--force overwrites them):', kept),
    section('No longer served, so you can delete them:', leftover),
    section('Check these:', notes),
    report.isPublic
      ? `Anyone may read every table. Before you deploy, change ${policies}.`
      : `Access is denied until you write the ${policies}. For a first look, add --public-read.`,
    section(
      `Add these imports and options of restful to ${entry}:`,
      report.isRegistered
        ? []
        : [
            "import { CrudRoute } from 'restful-kit'",
            "import { tablesModule } from 'restful-kit/tables'",
            importOfIndex(entry, index),
            ...PLUGIN_OPTIONS,
            '// Policies get a caller only with the auth option.',
          ],
    ),
    section('Next, with DATABASE_URL set:', [
      ...installSteps(missingPackages),
      `npx restful get ${tables[0]?.url} --app ${entry}`,
    ]),
  ]
    .filter(Boolean)
    .join('\n\n')
}

function section(title: string, lines: readonly string[]): string {
  return lines.length > 0 ? [title, ...lines].join('\n  ') : ''
}

/** The package itself is in no registry, so npm cannot install it by its name. */
function installSteps(missing: readonly string[]): string[] {
  const others = missing.filter((name) => name !== 'restful-kit')
  return [
    ...(others.length < missing.length
      ? [`Install restful-kit, as ${join(packageFolder(), 'docs/install.md')} describes`]
      : []),
    ...(others.length > 0 ? [`npm install ${others.join(' ')}`] : []),
  ]
}
