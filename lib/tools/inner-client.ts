import type { InnerClient } from '../core/application/exchange.js'
import type { ResourceClient } from '../core/http/resource-client.js'

// By its shape, since a loader may give the command line another copy of the class.
export function innerClientOf(client: ResourceClient, user: string): InnerClient {
  if (typeof (client as Partial<InnerClient> | undefined)?.sendTo === 'function') return client as InnerClient
  throw new TypeError(`${user} needs this.client of a presenter, or app.restful.client`)
}
