import { ORDER } from './data.js'
import { digestOf, hmacOf, signatureHeaders } from './signing.js'
import { tokenFor } from './tokens.js'

export interface Call {
  method: string
  path: string
  body?: string
  status: number
  /** Asked anew for each request. */
  headers?: (origin: string) => Record<string, string>
}

export interface Contender {
  title: string
  server: string
  routes?: number
  /** With the default `prettyPrint`. */
  isPretty?: boolean
  /** In place of the call's. */
  path?: string
}

export interface Workload {
  /** For each server, where the usual time is not enough for the compiler to settle. */
  warmUpMs?: number
  name: string
  /** The first is the baseline. */
  contenders: Contender[]
  call: () => Call
  /** Calls that every server has to refuse, or it would be doing less work than the others. */
  refusals?: (call: Call) => Call[]
}

const FASTIFY = { title: 'Fastify', server: 'fastify' }
const KIT = { title: 'restful-kit', server: 'restful-kit' }
const NEST = { title: 'NestJS', server: 'nestjs' }
const ALL = [FASTIFY, { ...FASTIFY, title: 'Fastify again' }, KIT, NEST, { title: 'Hono', server: 'hono' }]

const MANUAL = ALL.map((it) => ({ ...it, server: `${it.server}-manual` }))

const USER = { name: 'Ann Lee', email: 'ann@example.com', age: 34, role: 'editor' }
const FAULTS = [{ name: undefined }, { name: 'A' }, { email: 'nobody' }, { age: 200 }, { role: 'owner' }]

const get = (path: string) => (): Call => ({ method: 'GET', path, status: 200 })
const post = (path: string, data: object = USER): Call => ({
  method: 'POST',
  path,
  body: JSON.stringify(data),
  status: 201,
})
const invalid = (call: Call): Call[] =>
  FAULTS.map((it) => ({ ...post(call.path, { ...USER, ...it }), status: 422 }))
const forged = (call: Call): Call[] => [{ ...call, body: call.body?.replace('Ann', 'Eve'), status: 401 }]

function withToken(): Call {
  const call = post('/token', { ...USER, timestamp: Math.floor(Date.now() / 1000) })
  const headers = { 'x-http-auth-token': hmacOf(call.body ?? '').toString('hex') }
  return { ...call, headers: () => headers }
}

function withSignature(): Call {
  const call = post('/signature')
  const digest = digestOf(call.body ?? '')
  return { ...call, headers: (origin) => signatureHeaders(origin + call.path, digest) }
}

const order = (changes: object, status: number): Call => ({
  ...post('/orders', { ...ORDER, ...changes }),
  status,
})
const badOrders = (): Call[] =>
  [
    { order_lines: [] },
    { order_lines: [{ ...ORDER.order_lines[0], unit_count: 0 }] },
    { delivery_note: 'x'.repeat(201) },
  ].map((it) => order(it, 422))

// More than any server remembers, so that each is new to it again when its turn comes.
const MANY_TOKENS = 12_000

function withBearer(algorithm: 'HS256' | 'RS256', count: number): () => Call {
  let headers: { authorization: string }[] | undefined
  let turn = 0
  return () => {
    headers ??= Array.from({ length: count }, () => ({ authorization: `Bearer ${tokenFor(algorithm)}` }))
    return { ...get(`/${algorithm}`)(), headers: () => headers?.[turn++ % count] ?? {} }
  }
}

const forgedBearer = (call: Call): Call[] => [
  {
    ...call,
    status: 401,
    headers: (origin) => ({ authorization: `${call.headers?.(origin).authorization?.slice(0, -8)}AAAAAAAA` }),
  },
]

export const WORKLOADS: Workload[] = [
  { name: '50 rows under an output schema', contenders: MANUAL, call: get('/articles') },
  {
    name: 'A page of 20, sorted',
    contenders: MANUAL,
    call: get('/page?sort=-view_count&offset=20&limit=20'),
  },
  {
    name: 'An order, checked in and out',
    contenders: MANUAL,
    call: () => order({}, 201),
    refusals: badOrders,
  },
  {
    name: 'An order with a bad email: 422',
    contenders: MANUAL,
    call: () => order({ customer_email: 'ann' }, 422),
  },
  { name: 'JWT, HS256, one token', contenders: MANUAL, call: withBearer('HS256', 1), refusals: forgedBearer },
  {
    name: 'JWT, HS256, ever new tokens',
    contenders: MANUAL,
    call: withBearer('HS256', MANY_TOKENS),
    refusals: forgedBearer,
  },
  { name: 'JWT, RS256, one token', contenders: MANUAL, call: withBearer('RS256', 1), refusals: forgedBearer },
  {
    name: 'JWT, RS256, ever new tokens',
    contenders: MANUAL,
    call: withBearer('RS256', MANY_TOKENS),
    refusals: forgedBearer,
  },
  { name: 'A thrown 404', contenders: MANUAL, call: () => ({ ...get('/articles/99')(), status: 404 }) },
  {
    name: '50 rows with default options',
    contenders: MANUAL.slice(0, 3).map((it) => ({ ...it, isPretty: it.title === KIT.title })),
    call: get('/articles'),
  },
  { name: 'Small GET', contenders: ALL, call: get('/hello') },
  { name: 'One route among 200', contenders: ALL, call: get('/things137/42') },
  { name: 'POST with five rules, by hook', contenders: ALL, call: () => post('/users'), refusals: invalid },
  {
    name: 'POST with five rules, by schema',
    contenders: [FASTIFY, { ...KIT, path: '/users-by-schema' }, NEST],
    call: () => post('/users'),
    refusals: invalid,
  },
  { name: '50 rows to snake_case', contenders: ALL, call: get('/rows') },
  { name: '50 rows as XML', contenders: [FASTIFY, KIT], call: get('/rows.xml') },
  { name: '50 rows from the cache', contenders: [FASTIFY, { ...KIT, server: 'cached' }], call: get('/rows') },
  { name: 'Signed POST, token', contenders: [FASTIFY, KIT], call: withToken, refusals: forged },
  { name: 'Signed POST, RFC 9421', contenders: [FASTIFY, KIT], call: withSignature, refusals: forged },
  {
    name: '2,000 routes against 20',
    contenders: [
      { title: 'Baseline', server: 'restful-kit-routes', routes: 20 },
      { ...KIT, server: 'restful-kit-routes', routes: 2000 },
    ],
    call: get('/things13/42'),
  },
]
