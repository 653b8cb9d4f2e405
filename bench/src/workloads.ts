export interface Call {
  method: string
  path: string
  body?: string
  status: number
}

export interface Workload {
  name: string
  call: Call
  /** Calls that every server has to refuse, or it would be doing less work than the others. */
  refusals?: Call[]
}

const USER = { name: 'Ann Lee', email: 'ann@example.com', age: 34, role: 'editor' }
const FAULTS = [{ name: undefined }, { name: 'A' }, { email: 'nobody' }, { age: 200 }, { role: 'owner' }]

function postUser(changes: object, status: number): Call {
  return { method: 'POST', path: '/users', body: JSON.stringify({ ...USER, ...changes }), status }
}

export const WORKLOADS: Workload[] = [
  { name: 'Small GET', call: { method: 'GET', path: '/hello', status: 200 } },
  { name: 'One route among 200', call: { method: 'GET', path: '/things137/42', status: 200 } },
  {
    name: 'POST with five rules',
    call: postUser({}, 201),
    refusals: FAULTS.map((fault) => postUser(fault, 422)),
  },
  { name: '50 rows to snake_case', call: { method: 'GET', path: '/rows', status: 200 } },
]
