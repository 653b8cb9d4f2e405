import { toCurl } from '../client/curl.js'
import { signedFetch } from '../client/signed-fetch.js'
import { type Command, print, UsageError } from './command.js'
import { readRequestFlags } from './request-flags.js'

export const sign: Command = {
  summary: 'Prints a signed request as a curl command, without sending it',
  usage: '[method] <url>',
  flags: ['key-id', 'secret', 'data', 'header'],
  async run(invocation) {
    const { 'key-id': keyId, secret = process.env.RESTFUL_SECRET, json } = invocation.values
    const { headers, body } = readRequestFlags(invocation)
    const [url = '', method = body ? 'POST' : 'GET', extra] = invocation.positionals.toReversed()
    if (extra || !/^https?:\/\//.test(url))
      throw new UsageError('Give the whole URL: restful sign POST https://api.example.com/articles')
    if (!secret) throw new UsageError('Give the secret, in RESTFUL_SECRET or with --secret.')

    const describe: typeof fetch = async (signedUrl, init = {}) => {
      const request = {
        method: init.method,
        url: signedUrl,
        headers: Object.fromEntries(new Headers(init.headers)),
        body: init.body && Buffer.from(init.body as Uint8Array).toString(),
      }
      return new Response(json ? JSON.stringify(request, null, 2) : toCurl(String(signedUrl), init))
    }
    try {
      const send = signedFetch({
        ...(keyId === undefined ? { privateKey: secret } : { keyId, secret }),
        fetch: describe,
      })
      return print(await (await send(url, { method: method.toUpperCase(), headers, body })).text())
    } catch (error) {
      throw new UsageError((error as Error).message)
    }
  },
}
