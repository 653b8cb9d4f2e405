import type { Application } from '../core/application/application.js'
import { groupBy } from '../core/application/calls/embedding.js'
import { candidatesFor, locate } from '../core/application/calls/uris.js'
import type { Endpoint } from '../core/application/startup/endpoint.js'
import { COUNT, checkOptions, type OptionChecks, TEXTS } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import { labelOf } from '../core/presenter/action-description.js'
import { warnIfNameMinified } from '../core/presenter/presenter-names.js'
import { ALPS, type AlpsSource, Profile } from '../description/alps.js'
import type { PickDescription } from '../description/operation.js'
import type { Restful } from '../fastify/restful.js'
import { isExcluded, toolOptionsOf } from './decorators.js'
import { innerClientOf } from './inner-client.js'
import { nameTools } from './names.js'
import { createTool, type ResourceTool } from './resource-tool.js'
import { describeInput } from './tool-input.js'

export interface ToolSelection {
  /**
   * The actions to offer: `'/articles/{id}'` for every method, or `'GET /articles/{id}'`.
   * @default those with `@Tool`
   */
  uris?: readonly string[]
  /** An ALPS profile. It describes the fields that neither the schema nor the action describes. */
  alps?: AlpsSource
  /** Characters after which a result is cut. @default 20000 */
  maxResultLength?: number
}

export const TOOL_SELECTION: OptionChecks<ToolSelection> = { uris: TEXTS, alps: ALPS, maxResultLength: COUNT }

const decorated = new WeakMap<Application, readonly ResourceTool[]>()

/**
 * Gives the tools of `app.restful`, or of the API that a presenter's `client` belongs to.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import { collectTools } from 'restful-kit/tools'
 *
 * declare const app: FastifyInstance // with restful registered
 *
 * const tools = collectTools(app.restful, { uris: ['GET /articles/{id}'] })
 * const result = await tools[0]?.call(app.restful.client, { id: '7' })
 * ```
 */
export function collectTools(api: Restful | ResourceClient, selection?: ToolSelection): ResourceTool[] {
  const application = innerClientOf('client' in api ? api.client : api, 'collectTools()')
    .application as Application
  if (selection) return build(application, selection)
  if (!decorated.has(application)) decorated.set(application, build(application, {}))
  return [...(decorated.get(application) ?? [])]
}

function build(application: Application, selection: ToolSelection): ResourceTool[] {
  checkOptions('collectTools', selection, TOOL_SELECTION)
  const { uris, alps, maxResultLength = 20_000 } = selection
  const profile = new Profile(alps)
  const pick: PickDescription = ({ schema, action, name }) => schema ?? action ?? profile.describe(name)
  const candidates = groupBy(application.callTable.candidates, ({ route }) => route)
  const listed = uris?.flatMap((uri) => endpointsAt(uri, application))
  const isChosen = (endpoint: Endpoint): boolean =>
    listed
      ? listed.some(({ action, method }) => action === endpoint.action && method === endpoint.method)
      : toolOptionsOf(endpoint) !== undefined

  const names = nameTools(
    application.endpoints.filter((it) => !isExcluded(it)),
    toolOptionsOf,
  )
  return [...names]
    .filter(([endpoint]) => isChosen(endpoint) && !['HEAD', 'OPTIONS'].includes(endpoint.method))
    .map(([endpoint, name]) => {
      if (endpoint.hasFastifyHooks) throw startupError('RK_TOOL_UNGUARDED', labelOf(endpoint))
      if (!toolOptionsOf(endpoint)?.name)
        warnIfNameMinified(endpoint.presenter, 'the name of a tool', application.log)
      const input = describeInput(endpoint, candidates.get(endpoint) ?? [], pick)
      return createTool(name, {
        application,
        endpoint,
        input,
        options: toolOptionsOf(endpoint) ?? {},
        maxResultLength,
      })
    })
}

function endpointsAt(written: string, application: Application): Endpoint[] {
  const [, method, uri = ''] = /^(?:([A-Z]+) +)?(.*)$/s.exec(written) ?? []
  const { app, url } = locate(uri, application)
  const texts = url
    .replace(/\{[?&#].*|\?.*|\/$/, '')
    .split('/')
    .slice(1)
  // A variable stands for a parameter only: /articles/{id} is not /articles/export.
  const found = candidatesFor(application.callTable.candidates, url).filter(
    ({ route, shape }) =>
      (!method || route.method === method) &&
      shape.segments.every(
        (segment, index) => segment.some(({ kind }) => kind === 'parameter') === texts[index]?.includes('{'),
      ),
  )
  if (app !== application || found.length === 0)
    throw startupError('RK_RESOURCE_UNKNOWN', 'The list of tools', written)
  return found.map(({ route }) => route)
}
