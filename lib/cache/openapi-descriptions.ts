import type { ActionExtension } from '../extension/index.js'
import type { ConditionalOptions } from './options.js'

// What each part of the cache adds to an operation of the OpenAPI document.

const ETAG = { ETag: 'Names this state of the resource, for If-None-Match and If-Match.' }
const RETRY = { 'Retry-After': 'Seconds until it may be sent again.' }
const FAILED_PRECONDITION = { description: 'The resource is not as a precondition expects.' }

export const DESCRIBED_READ: ActionExtension = {
  requestHeaders: [
    { name: 'If-None-Match', description: 'The ETag that you have. If it is still current, you get 304.' },
  ],
  responseHeaders: ETAG,
  emptyResponses: { 304: { description: 'What you have is still current.', headers: ETAG } },
  errors: { 412: FAILED_PRECONDITION },
}

export function describedWrite(method: string, { required }: ConditionalOptions = {}): ActionExtension {
  const isRequired = required && method !== 'POST'
  // Even then it is not `required`, since another precondition will do.
  const ifMatch = {
    name: 'If-Match',
    description: `The ETag that you read.${isRequired ? ' A change without any precondition gets 428.' : ''}`,
  }
  const errors: Record<number, { description: string; headers?: Record<string, string> }> = {
    409: { description: 'Another change with a precondition is under way.', headers: RETRY },
    412: FAILED_PRECONDITION,
  }
  // What a precondition gives where there is nothing to read.
  if (method === 'DELETE' || method === 'PATCH')
    errors[404] = { description: 'There is nothing at this address.' }
  if (isRequired) errors[428] = { description: 'It needs a precondition, such as If-Match.' }
  return { requestHeaders: required || method !== 'POST' ? [ifMatch] : [], errors }
}

export function describedIdempotency(required: boolean | undefined): ActionExtension {
  return {
    requestHeaders: [
      {
        name: 'Idempotency-Key',
        required,
        description: 'A request that repeats this key gets the first response.',
        schema: { minLength: 1, maxLength: 255, pattern: '^[ -~]+$' },
      },
    ],
    responseHeaders: { 'Idempotent-Replayed': '"true" if this repeats the response to an earlier request.' },
    errors: {
      400: { description: `The Idempotency-Key is ${required ? 'missing or ' : ''}not valid.` },
      409: {
        description:
          'The first request with this Idempotency-Key is still running, or its response cannot be repeated.',
        headers: RETRY,
      },
      422: { description: 'The Idempotency-Key has been used for another request.' },
    },
  }
}
