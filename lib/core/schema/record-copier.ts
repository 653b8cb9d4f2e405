import type { DataRecord } from '../values/records.js'
import type { Shape } from './shape.js'

type Prune = (data: unknown, shape: Shape, depth: number) => unknown

/** Copies the declared members of an object, and gives those that are not scalars to `prune`. */
export type RecordCopier = (value: DataRecord, depth: number) => DataRecord

/** Generated code, since a loop over names is several times slower. `null` for a shape that needs the loop. */
export function compileRecordCopier(shape: Shape, prune: Prune): RecordCopier | null {
  if (shape.isOpen || shape.names.some((name) => name in Object.prototype)) return null
  const lines = shape.names.map((name, index) => {
    const key = JSON.stringify(name)
    const member = `typeof x === 'object' || typeof x === 'bigint' ? prune(x, members[${index}], depth) : x`
    return `if ((x = v[${key}]) !== undefined) copy[${key}] = ${member}`
  })
  const body = `'use strict'\nreturn (v, depth) => {\nconst copy = {}\nlet x\n${lines.join('\n')}\nreturn copy\n}`
  try {
    const members = shape.names.map((name) => shape.member(name))
    return new Function('prune', 'members', body)(prune, members)
  } catch {
    // Node forbids generated code.
    return null
  }
}
