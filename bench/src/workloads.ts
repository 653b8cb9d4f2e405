import { digestOf, hmacOf, signatureHeaders } from './signing.js'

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
  /** In place of the call's. */
  path?: string
}

export interface Workload {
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

export const WORKLOADS: Workload[] = [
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
