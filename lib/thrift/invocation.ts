import type { Gateway, GatewayRequest } from '../extension/index.js'
import type { Logger } from '../index.js'
import type { ResourceRequest } from './message-reader.js'
import type { ResourceResponse } from './message-writer.js'
import { errorResponse, toResourceResponse } from './response.js'

export interface Service {
  readonly gateway: Gateway
  readonly maxMessageSize: number
  readonly log: Logger
}

export type Caller = Pick<GatewayRequest, 'ip' | 'identity' | 'signal'>

// The host is ignored: it is the client's own name for this server, and must not choose a mounted API.
const SCHEME_AND_HOST = /^(?:app|page):\/\/[^/?#]*\/?/i
// An action that offers no JSON still answers.
const ACCEPT = 'application/json, */*;q=0.1'

/** `ResourceService.invokeRequest`. */
export async function invoke(
  { method, uri = '', query }: ResourceRequest,
  caller: Caller,
  service: Service,
): Promise<ResourceResponse> {
  const target = uri.replace(SCHEME_AND_HOST, '/').replace(/#.*/s, '')
  if (!method) return errorResponse(400, 'The request has no method')
  if (!target.startsWith('/'))
    return errorResponse(400, 'The uri must be a path, app://host/path or page://host/path')

  const url = query ? `${target}${target.includes('?') ? '&' : '?'}${query.replace(/^\?/, '')}` : target
  const response = await service.gateway({ ...caller, method: method.toUpperCase(), url, accept: ACCEPT })
  try {
    return await toResourceResponse(response, service.maxMessageSize, caller.signal)
  } catch (err) {
    if (!caller.signal?.aborted) service.log.error({ err }, 'A response could not be sent over Thrift')
    return errorResponse(500, 'The response could not be sent')
  }
}
