import type { Draft, Secret } from './draft.js'
import { type SignatureCredentials, signMessage } from './sign-message.js'
import { signToken, type TokenCredentials } from './sign-token.js'

/** `{ keyId, secret }` signs by RFC 9421; `{ privateKey }` sends an `X-HTTP-AUTH-TOKEN`. */
export type SignedFetchOptions = (SignatureCredentials | TokenCredentials) & {
  /** Sends the signed request. @default globalThis.fetch */
  fetch?: typeof fetch
}

const OPTIONS = ['keyId', 'secret', 'privateKey', 'header', 'requestTimeKey', 'fetch']

/**
 * Makes a `fetch` that signs each request. By default it does not follow redirects, which would pass the
 * signature on.
 *
 * @example
 * ```ts
 * import { signedFetch } from 'restful-kit/client'
 *
 * declare const secret: string
 *
 * const send = signedFetch({ keyId: 'partner-1', secret })
 * const response = await send('https://api.example.com/orders')
 * ```
 */
export function signedFetch(options: SignedFetchOptions): typeof fetch {
  const sign = signerFor(options)
  return async (input, init) => {
    const request = new Request(input, init)
    const bytes = new Uint8Array(await request.arrayBuffer())
    const url = new URL(request.url)
    // Neither a fragment nor a lone question mark is sent.
    url.hash = ''
    if (url.search === '') url.search = ''

    const { method, signal, credentials } = request
    const draft: Draft = {
      method,
      url,
      headers: new Headers(request.headers),
      body: bytes.length > 0 ? bytes : undefined,
    }
    await sign(draft)
    const redirect = init?.redirect ?? 'manual'
    const { headers, body } = draft
    return (options.fetch ?? fetch)(url.href, {
      ...init,
      method,
      signal,
      credentials,
      redirect,
      headers,
      body,
    })
  }
}

function signerFor(options: SignedFetchOptions): (draft: Draft) => Promise<void> {
  const { keyId, secret, privateKey } = options as Partial<SignatureCredentials & TokenCredentials>
  const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name))
  if (unknown) throw new TypeError(`signedFetch has no option "${unknown}". Use: ${OPTIONS.join(', ')}`)
  if (isSecret(privateKey) && keyId === undefined)
    return (draft) => signToken(draft, options as TokenCredentials)
  if (isSecret(secret) && typeof keyId === 'string' && /^[ -~]+$/.test(keyId)) {
    return (draft) => signMessage(draft, { keyId, secret })
  }
  throw new TypeError(
    'signedFetch takes { keyId, secret } or { privateKey }. None may be empty, and a keyId is ASCII',
  )
}

function isSecret(value: unknown): value is Secret {
  return (typeof value === 'string' || value instanceof Uint8Array) && value.length > 0
}
