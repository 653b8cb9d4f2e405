import { Console } from 'node:console'
import { subscribe } from 'node:diagnostics_channel'
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { FastifyInstance } from 'fastify'
import { isRecord } from '../core/values/records.js'
import { applicationOf, LOADED_BY_COMMAND, type Restful, STARTED } from '../fastify/restful.js'
import { type Invocation, UsageError } from './command.js'
import { loadFile, pluginSeenBy } from './load-file.js'

const USUAL_FILES = ['', 'src/'].flatMap((folder) =>
  ['app', 'server', 'main', 'index'].flatMap((name) =>
    ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `${folder}${name}.${extension}`),
  ),
)

/** Starts the user's server without letting it listen, hands its APIs to `use`, and closes it. */
export async function withApis<Result>(
  { values, positionals }: Invocation,
  use: (apis: Restful[]) => Promise<Result>,
): Promise<Result> {
  if (positionals.length > (values.app ? 0 : 1))
    throw new UsageError(`"${positionals.at(-1)}" is one argument too many.`)
  const file = findFile(values.app ?? positionals[0])
  const [servers, apis]: [FastifyInstance[], Restful[]] = [[], []]
  subscribe(STARTED, (scope) => apis.push((scope as FastifyInstance).restful))
  // What the application prints must not end up in the command's own output.
  globalThis.console = new Console(process.stderr)

  const { exit } = process
  try {
    await Promise.race([untilItListens(servers), runFile(file)])
    for (const server of servers) await server.ready()
    if (apis.length > 0) return await use(apis)
    throw new UsageError(
      `${file} starts no API. Have it listen, or export a Fastify server, a function that builds one, or the options of restful.`,
    )
  } finally {
    process.exit = exit
    for (const server of servers) await server.close().catch(() => {})
  }
}

/** The one that `--api` names, or the only one. */
export function chooseApi(apis: readonly Restful[], { values }: Invocation): Restful {
  const prefixOf = (api: Restful): string => applicationOf(api, 'restful').mountPath || '/'
  const [chosen, another] = apis.filter(
    (api) => values.api === undefined || prefixOf(api) === values.api.replace(/^\/?/, '/'),
  )
  if (chosen && !another) return chosen
  throw new UsageError(`Choose an API with --api: ${apis.map(prefixOf).join(', ')}`)
}

/** The file that was given, or else the first of the usual ones, if it exists. */
export function existingEntryFile(given: string | undefined): string | undefined {
  return (given ? [given] : USUAL_FILES).find((it) => existsSync(it))
}

function findFile(given: string | undefined): string {
  const file = existingEntryFile(given)
  if (!file)
    throw new UsageError(
      given ? `There is no file ${given}.` : 'No entry file was found. Name it with --app <file>.',
    )
  return resolve(file)
}

/** Rejects however the application gives up: by throwing, or by logging an error and exiting. */
function untilItListens(servers: FastifyInstance[]): Promise<void> {
  return new Promise((resolve, reject) => {
    let logged: unknown
    subscribe('fastify.initialization', (message) => {
      const server = (message as { fastify: FastifyInstance }).fastify
      servers.push(server)
      Reflect.set(server, LOADED_BY_COMMAND, true)
      server.log.level = 'silent'
      server.log.error = server.log.fatal = (details: unknown) => {
        logged = (details as { err?: unknown })?.err ?? details
      }
      // It never settles, so that what would follow a real start does not run.
      server.listen = () => new Promise(() => resolve())
    })
    process.on('uncaughtException', reject)
    process.exit = ((code?: number) =>
      reject(logged ?? new Error(`The application exited with code ${code} while it was starting`))) as never
  })
}

async function runFile(file: string): Promise<void> {
  const members = await loadFile(file)
  const given = members.default ?? Object.values(members).find(isServer)
  const exported = typeof given === 'function' && given.length === 0 ? await given() : given
  if (isServer(exported)) return

  const isOptions = isRecord(exported) && ('presenters' in exported || 'routes' in exported)
  if (isOptions || typeof exported === 'function') {
    const { default: Fastify } = await import('fastify')
    await (isOptions
      ? Fastify().register(await pluginSeenBy(file), exported as never)
      : Fastify().register(exported as never))
  } else {
    // An async main() may still be at work. It either asks to listen, or leaves nothing to wait for.
    await new Promise((resolve) => process.once('beforeExit', resolve))
  }
}

function isServer(value: unknown): boolean {
  return isRecord(value) && typeof value.register === 'function' && typeof value.inject === 'function'
}
