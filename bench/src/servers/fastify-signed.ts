import { timingSafeEqual } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { baseOf, COVERED, digestOf, hmacOf, KEY_ID } from '../signing.js'

const PARAMETERS = /^sig1=((\(.*\));created=(\d+);keyid="([^"]*)";nonce="([^"]*)")$/

const isFresh = (time: unknown): boolean => Math.abs(Date.now() / 1000 - Number(time)) < 300
const isSame = (a: Buffer, b: Buffer): boolean => a.length === b.length && timingSafeEqual(a, b)

/** Both protocols by hand, each for the one layout that its client sends. */
export async function signedRoutes(app: FastifyInstance): Promise<void> {
  const nonces = new Map<string, number>()
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_request, body, done) =>
    done(null, body),
  )

  app.post<{ Body: Buffer }>('/token', ({ body, headers }, reply) => {
    const data =
      isSame(hmacOf(body), Buffer.from(String(headers['x-http-auth-token']), 'hex')) &&
      JSON.parse(body.toString())
    const isGood = data && isFresh(data.timestamp)
    reply.code(isGood ? 201 : 401).send(isGood ? { name: data.name } : {})
  })

  app.post<{ Body: Buffer }>('/signature', ({ body, headers, url }, reply) => {
    const [, parameters = '', covered, created, keyId, nonce = ''] =
      PARAMETERS.exec(String(headers['signature-input'])) ?? []
    const base = baseOf(
      `http://${headers.host}${url}`,
      headers['content-type'],
      headers['content-digest'],
      parameters,
    )
    const isGood =
      covered === COVERED &&
      keyId === KEY_ID &&
      isSame(hmacOf(base), Buffer.from(String(headers.signature).slice(6, -1), 'base64')) &&
      isFresh(created) &&
      headers['content-digest'] === digestOf(body) &&
      !nonces.has(nonce)
    if (isGood) nonces.set(nonce, Date.now())
    reply.code(isGood ? 201 : 401).send(isGood ? { name: JSON.parse(body.toString()).name } : {})
  })
}
