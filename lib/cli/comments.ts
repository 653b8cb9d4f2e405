import { subscribe } from 'node:diagnostics_channel'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { type Entry, EXTRACTED, toCommentsFile } from '../comments/comments-file.js'
import { reportCheck } from './check-report.js'
import { type Command, print, UsageError } from './command.js'
import { withApis } from './entry-file.js'
import { parseOrKeep } from './request-flags.js'

// An application that imports the file cannot start without one, so `{}` may stand in for it.
const REPLACEABLE = /^\s*(?:\{\s*\}\s*)?$|"format":\s*"restful-kit comments /

export const comments: Command = {
  summary: 'Extracts the doc comments of presenters and actions, for production',
  usage: '[file]',
  flags: ['app', 'out', 'check'],
  async run(invocation) {
    const { out, check, json } = invocation.values
    if (check && !out) throw new UsageError('--check needs the file to compare: --out comments.json')
    const present = out && existsSync(out) ? readFileSync(out, 'utf8') : ''
    if (!REPLACEABLE.test(present))
      throw new UsageError(`${out} was not written by this command. Choose another file, or delete it.`)

    const entries: Entry[] = []
    subscribe(EXTRACTED, (found) => entries.push(...(found as Entry[])))
    return withApis(invocation, async () => {
      if (entries.length === 0)
        throw new UsageError(
          "No API reads comments. Give restful the option comments: docComments({ sources: ['src'] }).",
        )
      const content = toCommentsFile(entries)
      if (!out) return print(content)
      // As data, since a formatter or Git may have changed its layout.
      const isCurrent = isDeepStrictEqual(parseOrKeep(present), content)
      if (check) return reportCheck('comments', out, isCurrent, json)
      mkdirSync(dirname(out), { recursive: true })
      if (!isCurrent) writeFileSync(out, `${JSON.stringify(content, null, 2)}\n`)
      return print(json ? [out] : out)
    })
  },
}
