import { randomUUID } from 'node:crypto'
import type { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import type { Application } from '../core/application/application.js'
import { placeArguments } from '../core/application/gateway-arguments.js'
import { matchServed, withPrefix } from '../core/application/gateway-routing.js'
import { type AppIdentity, isIdentity } from '../core/auth/process.js'
import { LocalSource } from '../core/composition/local-source.js'
import { startupError } from '../core/errors/startup-error.js'
import type { PresenterClass } from '../core/presenter/resource-presenter.js'
import { splitTarget } from '../core/routing/path-text.js'
import { applicationOf } from './restful.js'
import { discardPayload } from './send.js'

export interface GatewayOptions {
  /** The plugin's name, for start-up errors. */
  readonly name: string
  /** The presenters that it serves. Any other is a 404. */
  readonly resources: readonly PresenterClass[]
}

export interface GatewayRequest {
  /** In upper case. */
  readonly method: string
  /** A path, with or without the API's prefix. Its query holds the arguments, for a write too. */
  readonly url: string
  /** As the `Accept` header. */
  readonly accept?: string
  /** The client's address. */
  readonly ip: string
  /**
   * The caller, if your protocol has authenticated one. Each guard accepts it, and still checks its scopes and
   * roles.
   */
  readonly identity?: AppIdentity
  /** Abort it when the client leaves. */
  readonly signal?: AbortSignal
}

export interface GatewayResponse {
  readonly status: number
  /** With their names in lower case. */
  readonly headers: Readonly<Record<string, string | readonly string[]>>
  /** Read a stream to its end or destroy it: the request's services stay open until then. */
  readonly body: string | Buffer | Readable | undefined
}

/** Answers a request. An error is a response too. */
export type Gateway = (request: GatewayRequest) => Promise<GatewayResponse>

/**
 * Lets a server of another protocol run actions. Its requests are treated as HTTP requests, not as internal calls.
 *
 * @example
 * ```ts
 * import type { FastifyInstance } from 'fastify'
 * import type { PresenterClass } from 'restful-kit'
 * import { createGateway } from 'restful-kit/extension'
 *
 * declare const app: FastifyInstance
 * declare const NotesPresenter: PresenterClass
 *
 * const gateway = createGateway(app, { name: 'queueServer', resources: [NotesPresenter] })
 * const { status, body } = await gateway({ method: 'POST', url: '/notes?text=Hi', ip: '127.0.0.1' })
 * ```
 */
export function createGateway(fastify: FastifyInstance, options: GatewayOptions): Gateway {
  const application = applicationOf(fastify.restful, options.name)
  assertServable(application, options)
  const served = new Set(options.resources)

  return async ({ method, url, accept, ip, identity, signal }) => {
    if (identity !== undefined && !isIdentity(identity))
      throw new TypeError(`${options.name} was given an identity without an id`)
    const id = randomUUID()
    const [sentPath, search] = splitTarget(asOverHttp(url))
    const request = { method, url: `${withPrefix(application, sentPath)}?${search}`, signal }
    const source = Object.assign(
      new LocalSource(
        { ...request, headers: accept ? { accept } : {} },
        undefined,
        fastify.log.child({ reqId: id }),
      ),
      { id, ip, identity },
    )
    try {
      const match = matchServed(application, served, source)
      application.handle(Object.assign(source, placeArguments(search, match.candidate.route)), match)
    } catch (error) {
      application.handleError(source, error)
    }

    const answer = await source.answer
    if (method === 'HEAD') discardPayload(answer)
    return {
      status: answer.status,
      headers: { ...(answer.contentType && { 'content-type': answer.contentType }), ...answer.headers },
      body: method === 'HEAD' ? undefined : answer.payload,
    }
  }
}

function assertServable({ endpoints }: Application, { name, resources }: GatewayOptions): void {
  for (const type of resources) {
    const presenter = endpoints.find((it) => it.presenter.type === type)?.presenter
    if (presenter && !presenter.isInternal) continue
    const fault = presenter ? 'is internal' : 'has no route in it'
    throw startupError(
      'RK_OPTION_INVALID',
      name,
      'resources',
      `public presenters of this API: ${type.name} ${fault}`,
    )
  }
}

// A URL can end up in a cached header, where HTTP allows only these characters.
function asOverHttp(url: string): string {
  return url.replace(/[^!-~]+/g, (text) =>
    Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'),
  )
}
