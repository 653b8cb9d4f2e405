import { checkOptions, option } from '../extension/index.js'
import type { AppIdentity, PresenterClass } from '../index.js'

/** A client's TCP connection. */
export interface ThriftConnection {
  readonly remoteAddress: string
  readonly remotePort: number
  readonly localAddress: string
  readonly localPort: number
}

export interface ThriftServerOptions {
  /** The presenters that it serves. Any other is a 404. */
  resources: readonly PresenterClass[]
  /** The TCP port. With 0 the system chooses one, which `app.thriftAddresses` then has. @default 9090 */
  port?: number
  /** The address to listen on. @default '127.0.0.1' */
  host?: string
  /** Who is calling. A function is called once for each connection. @default an anonymous caller */
  identity?:
    | AppIdentity
    | ((connection: ThriftConnection) => AppIdentity | undefined | Promise<AppIdentity | undefined>)
  /** The most bytes in a request, and in a response that is collected from a stream. @default 1048576 (1 MiB) */
  maxMessageSize?: number
}

const CHECKS = {
  resources: option.required(
    option.custom(
      'a list of the presenter classes to serve',
      (value) => Array.isArray(value) && value.length > 0 && value.every((it) => typeof it === 'function'),
    ),
  ),
  port: option.custom(
    'a whole number from 0 to 65535',
    (value) => typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 65535,
  ),
  host: option.text,
  identity: option.custom(
    'an object with an id, or a function of the connection that gives one',
    (value) => typeof value === 'function' || hasId(value),
  ),
  maxMessageSize: option.count,
}

export function assertOptions(options: ThriftServerOptions): void {
  checkOptions('thriftServer', options, CHECKS)
}

function hasId(value: unknown): boolean {
  const { id } = Object(value)
  return typeof id === 'string' ? id !== '' : Number.isFinite(id)
}
