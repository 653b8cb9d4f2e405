import type { CompiledSchema } from '../compiled-schema.js'
import type { Schema } from '../schema.js'
import { type Form, scalarTest } from './form.js'
import { formOf } from './forms.js'

/** Gives a copy of a plain object whose declared members are all valid scalars, and `undefined` for anything else. */
export type FlatCheck = (value: unknown) => object | undefined

const NO_CHECK: FlatCheck = () => undefined

/** What the general check of an output gives for such a row, in one pass of generated code. */
export function compileFlatCheck(source: Schema, schema: CompiledSchema): FlatCheck {
  const constants: unknown[] = []
  const constant = (value: unknown): string => `constants[${constants.push(value) - 1}]`
  const testOf = (form: Form): string => {
    if (form.kind === 'nullable') return `x === null || ${testOf(form.inner)}`
    if (form.kind === 'choice') return `${constant(new Set(form.values))}.has(x) && typeof x !== 'bigint'`
    if (form.kind === 'object' || form.kind === 'list' || form.kind === 'opaque') return 'false'
    return scalarTest(form, constant)
  }
  try {
    const { form } = formOf(source, schema)
    const { names = [], isOpen, variants = [] } = schema.gives ?? {}
    if (schema.hasCodec || form?.kind !== 'object' || isOpen || variants.length > 0) return NO_CHECK
    if (names.length !== form.members.size || names.some((it) => it in Object.prototype)) return NO_CHECK
    const keys = names.map((name) => JSON.stringify(name))
    const tests = names.map((name, index) => {
      const member = form.members.get(name)
      return `const x${index} = x = v[${keys[index]}]\nif (x === undefined || !(${member ? testOf(member.form) : false})) return`
    })
    const body = `'use strict'
      return (v) => {
        if (v?.constructor !== Object || v.toJSON !== undefined) return
        let x
        ${tests.join('\n')}
        return { ${keys.map((key, index) => `${key}: x${index}`).join()} }
      }`
    return new Function('constants', body)(constants)
  } catch {
    // Node forbids generated code.
    return NO_CHECK
  }
}
