import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { applicationOf } from '../../fastify/restful.js'
import { reportCheck } from '../check-report.js'
import { type Command, print, UsageError } from '../command.js'
import { chooseApi, withApis } from '../entry-file.js'
import { HEADER, writeTypesFile } from './types-file.js'

export const types: Command = {
  summary: 'Writes the types for createClient',
  usage: '[file]',
  flags: ['app', 'api', 'out', 'check'],
  async run(invocation) {
    const { out, check, json } = invocation.values
    if (check && !out) throw new UsageError('--check needs the file to compare: --out api.ts')
    // Git may have changed its line ends.
    const present = out && existsSync(out) ? readFileSync(out, 'utf8').replaceAll('\r\n', '\n') : undefined
    if (present?.trim() && !present.includes(HEADER))
      throw new UsageError(`${out} was not written by this command. Choose another file, or delete it.`)

    return withApis(invocation, async (apis) => {
      const text = writeTypesFile(applicationOf(chooseApi(apis, invocation), 'restful'))
      if (!out) return print(json ? { types: text } : text)
      if (check) return reportCheck('types', out, present === text, json)
      mkdirSync(dirname(out), { recursive: true })
      if (present !== text) writeFileSync(out, text)
      return print(json ? [out] : out)
    })
  },
}
