#!/usr/bin/env node
import { parseArgs } from 'node:util'
import { closestTo } from '../core/errors/spelling.js'
import { messageOf } from '../core/errors/startup-error.js'
import { type Command, FLAGS, type Invocation, print, UsageError } from './command.js'
import { comments } from './comments.js'
import { check, docs, openapi, routes } from './describe.js'
import { init } from './init.js'
import { mcp } from './mcp.js'
import { readPackageFile } from './package-files.js'
import { requestCommand } from './request.js'
import { sign } from './sign.js'
import { tables } from './tables/command.js'
import { types } from './types/command.js'

const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete']
const COMMANDS = new Map<string, Command>([
  ...Object.entries({ init, tables, routes, check }),
  ...METHODS.map((name) => [name, requestCommand(name.toUpperCase())] as const),
  ...Object.entries({ openapi, types, docs, comments, sign, mcp }),
])

const HELP = `Usage: restful <command> [options]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(9)}${summary}`).join('\n')}

Most commands load your entry file: --app <file>, or else app, server, main or index, here or in src/.
"restful <command> --help" has a command's options, and --json makes any output JSON.
Exit codes: 0 success, 1 a start-up error or a status of 400 or more, 2 wrong usage.`

function helpFor(name: string, { summary, usage, flags }: Command): string {
  const lines = [...flags, 'json' as const].map((flag) => {
    const { short, value = '', help } = FLAGS[flag] as { short?: string; value?: string; help: string }
    return `  ${`${short ? `-${short}, ` : ''}--${flag} ${value}`.padEnd(28)}${help}`
  })
  const note = usage.includes('[file]') ? '. [file] is your entry file, as for --app' : ''
  return `Usage: restful ${name} ${usage}\n\n${summary}${note}\n\n${lines.join('\n')}`
}

async function main([name = '', ...args]: string[]): Promise<number> {
  if (['--help', '-h', 'help'].includes(name)) return print(HELP)
  if (['--version', '-v'].includes(name)) return print(JSON.parse(readPackageFile('package.json')).version)
  const command = COMMANDS.get(name.toLowerCase())
  if (!command) {
    const meant = closestTo(name, COMMANDS.keys())
    throw new UsageError(
      name
        ? `There is no command "${name}". ${meant ? `Did you mean "${meant}"?` : 'See restful --help.'}`
        : HELP,
    )
  }
  const invocation = parse(name, command, args)
  return invocation.values.help ? print(helpFor(name, command)) : command.run(invocation)
}

function parse(name: string, { flags }: Command, args: string[]): Invocation {
  const options = Object.fromEntries(
    [...flags, 'json' as const, 'help' as const].map((flag) => [flag, FLAGS[flag]]),
  )
  try {
    return parseArgs({ args, options, allowPositionals: true }) as Invocation
  } catch (error) {
    throw new UsageError(`${messageOf(error).split('. ')[0]}. See restful ${name} --help.`)
  }
}

async function report(error: unknown): Promise<number> {
  const { code, stack } = error as NodeJS.ErrnoException
  const isExplained = error instanceof UsageError || code?.startsWith('RK_')
  console.error(isExplained ? messageOf(error) : (stack ?? messageOf(error)))
  if (process.argv.includes('--json')) await print({ ok: false, code, message: messageOf(error) })
  return error instanceof UsageError ? 2 : 1
}

// A reader such as head may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1))
// The application may have left timers or connections behind.
process.exit(await main(process.argv.slice(2)).catch(report))
