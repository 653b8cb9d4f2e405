import type { AuthInfo, Server } from '@modelcontextprotocol/server'
import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import type { Exchange } from '../core/application/exchange.js'
import { GUARD_OPTIONS, guardsFrom } from '../core/auth/access.js'
import type { Rights } from '../core/auth/decorators.js'
import type { ProcessChoice } from '../core/auth/process.js'
import { HttpError } from '../core/errors/http-error.js'
import { checkOptions, TEXT, URL_PATH } from '../core/errors/option-checks.js'
import { originOf } from '../core/http/origin.js'
import { Mime } from '../core/mapping/mapper.js'
import { valueAt } from '../core/values/records.js'
import { addFeatureRoutes } from '../fastify/feature-routes.js'
import { applicationOf, type Restful } from '../fastify/restful.js'
import { collectTools, TOOL_SELECTION, type ToolSelection } from '../tools/collect.js'
import type { ResourceTool } from '../tools/resource-tool.js'
import { assertOriginAllowed, checkAccess, withResourceMetadata } from './access.js'
import { sdk } from './sdk.js'
import { Sessions } from './sessions.js'
import { createToolServer, type ServerFacts, type ToolCaller } from './tool-server.js'

export interface McpOptions extends ServerFacts, ToolSelection, Rights {
  /** Where the MCP server is served. @default '/mcp' */
  path?: string
  /** Guards every request. Without it, anonymous callers may list the tools, and call those without a guard. */
  auth?: ProcessChoice
}

const OPTIONS = {
  ...TOOL_SELECTION,
  ...GUARD_OPTIONS,
  path: URL_PATH,
  name: TEXT,
  version: TEXT,
  instructions: TEXT,
}
const REGISTERED = Symbol.for('restful-kit.mcp')

/** The tools and the facts that the plugin was given, so that `restful mcp` serves the same. */
export function registeredToolsOf(restful: Restful): { tools: readonly ResourceTool[]; facts: ServerFacts } {
  return Reflect.get(restful, REGISTERED) ?? { tools: collectTools(restful), facts: {} }
}

async function plugin(fastify: FastifyInstance, options: McpOptions): Promise<void> {
  checkOptions('mcp', options, OPTIONS)
  const { path = '/mcp', uris, alps, maxResultLength } = options
  const application = applicationOf(fastify.restful, 'mcp')
  const tools = collectTools(fastify.restful, { uris, alps, maxResultLength })
  Reflect.set(fastify.restful, REGISTERED, { tools, facts: options })

  const createServer = (): Server =>
    createToolServer(tools, options, ({ http }) => http?.authInfo?.extra as unknown as ToolCaller)
  const handler = sdk().createMcpHandler(createServer, {
    onerror: (err) => fastify.log.debug({ err }, 'An MCP request was refused'),
  })
  const sessions = new Sessions(createServer)
  fastify.addHook('preClose', async () => {
    sessions.close()
    await handler.close()
  })

  const answer = async (exchange: Exchange): Promise<Response> => {
    const { source, client } = exchange
    await checkAccess(exchange, tools, async () => {
      const message = await readMessage(exchange)
      return valueAt(message, ['method']) === 'tools/call'
        ? tools.find(({ name }) => name === valueAt(message, ['params', 'name']))
        : undefined
    })
    // Nothing is ever sent unasked, so there is no stream to hold open.
    if (source.method === 'GET' || source.method === 'HEAD')
      throw new HttpError(405, 'This MCP server takes POST', { headers: { allow: 'POST, DELETE' } })

    const parsedBody = await readMessage(exchange)
    const authInfo: AuthInfo = { token: '', clientId: '', scopes: [], extra: { client } }
    const headers = Object.entries(source.headers).flatMap(([name, value]) =>
      name.startsWith(':') ? [] : [[name, String(value)] as [string, string]],
    )
    const request = new Request(originOf(source) + source.path, {
      method: source.method,
      headers,
      signal: source.signal,
    })
    const session = source.headers['mcp-session-id']
    if (session) return sessions.resume(String(session), request, client.callerKey, { parsedBody, authInfo })
    const canBeAsked =
      valueAt(parsedBody, ['method']) === 'initialize' &&
      valueAt(parsedBody, ['params', 'capabilities', 'elicitation'])
    if (canBeAsked && tools.some(({ confirm }) => confirm))
      return sessions.open(request, client.callerKey, { parsedBody, authInfo })
    return handler.fetch(request, { parsedBody, authInfo })
  }

  await addFeatureRoutes(
    fastify,
    application,
    {
      feature: 'the mcp plugin, whose "path" can move it',
      guards: guardsFrom(options, application.processes, 'mcp'),
      screen: (request) => assertOriginAllowed(request, application),
      challenge: withResourceMetadata,
    },
    [{ method: ['GET', 'POST', 'DELETE'], url: path, answer }],
  )
}

async function readMessage({ source, body }: Exchange): Promise<unknown> {
  if (source.method !== 'POST') return undefined
  if (body.type !== Mime.JSON) throw new HttpError(415, 'An MCP message is application/json')
  return (await body.parse()).value
}

/**
 * A Fastify plugin that serves the API's tools to MCP clients, over Streamable HTTP. It needs the package
 * `@modelcontextprotocol/server`.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import { mcp } from 'restful-kit/mcp'
 *
 * declare const app: FastifyInstance // with restful registered
 *
 * await app.register(mcp, { name: 'notes', instructions: 'Reads and writes the notes of the user.' })
 * ```
 */
export const mcp: FastifyPluginAsync<McpOptions> = fastifyPlugin(plugin, { name: 'restful-kit/mcp' })
