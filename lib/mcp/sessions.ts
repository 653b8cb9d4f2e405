import { randomUUID } from 'node:crypto'
import type { AuthInfo, Server, WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/server'
import { LRUCache } from 'lru-cache'
import { HttpError } from '../core/errors/http-error.js'
import { sdk } from './sdk.js'

interface Session {
  readonly transport: WebStandardStreamableHTTPServerTransport
  /** Empty until somebody has logged in on it. */
  owner: string
}

/**
 * Before the revision of 2026, the answer to an elicitation is a request of its own, which has to find the call
 * that waits for it. Only clients that can be asked get a session; all others are served without state.
 */
export class Sessions {
  readonly #createServer: () => Server
  readonly #sessions = new LRUCache<string, Session>({
    max: 1000,
    ttl: 30 * 60_000,
    updateAgeOnGet: true,
    dispose: ({ transport }) => void transport.close(),
  })

  constructor(createServer: () => Server) {
    this.#createServer = createServer
  }

  async open(
    request: Request,
    owner: string,
    details: { parsedBody: unknown; authInfo: AuthInfo },
  ): Promise<Response> {
    const transport: Session['transport'] = new (sdk().WebStandardStreamableHTTPServerTransport)({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void this.#sessions.set(id, { transport, owner }),
      onsessionclosed: (id) => void this.#sessions.delete(id),
    })
    await this.#createServer().connect(transport)
    return transport.handleRequest(request, details)
  }

  resume(
    id: string,
    request: Request,
    owner: string,
    details: { parsedBody: unknown; authInfo: AuthInfo },
  ): Promise<Response> {
    const session = this.#sessions.get(id)
    if (!session || (session.owner !== '' && session.owner !== owner))
      throw new HttpError(404, 'The MCP session is not known. Initialize a new one')
    session.owner = owner
    return session.transport.handleRequest(request, details)
  }

  close(): void {
    this.#sessions.clear()
  }
}
