import type { MaybePromise } from '../../runtime/maybe-promise.js'
import type { Verdict } from '../schema.js'

/**
 * What a writer may assume of one part of a schema. It has to be sufficient, not complete: a value that does not
 * fit it is given to the library, so a part that is not understood is `opaque`.
 */
export type Form = (
  | ScalarForm
  | ObjectForm
  | ListForm
  | { readonly kind: 'nullable'; readonly inner: Form }
  | OpaqueForm
) & {
  /** Whether the library freezes what it gives. */
  readonly isFrozen?: boolean
}

export interface OpaqueForm {
  readonly kind: 'opaque'
  validate(value: unknown): MaybePromise<Verdict>
}

/** A value of this type within these bounds passes unchanged. */
export interface ScalarForm extends Omit<OpaqueForm, 'kind'> {
  readonly kind: 'string' | 'number' | 'integer' | 'boolean' | 'choice'
  /** On a number, or on the length of text in UTF-16 units. */
  readonly bounds?: readonly Bound[]
  /** For text. None is global or sticky, so none has state. */
  readonly patterns?: readonly RegExp[]
  /** For a choice. */
  readonly values?: readonly unknown[]
}

export type Bound = readonly [operator: '<' | '<=' | '>' | '>=', limit: number]

export interface ObjectForm {
  readonly kind: 'object'
  readonly members: ReadonlyMap<string, Member>
  /** Whether the library may refuse an object that it takes once undeclared and undefined properties are removed. */
  readonly mayNeedPruning: boolean
}

export interface Member {
  readonly form: Form
  /** Whether it is simply left out where it is `undefined`. One with a default is not. */
  readonly isOptional: boolean
}

export interface ListForm {
  readonly kind: 'list'
  readonly item: Form
  readonly bounds: readonly Bound[]
}

/** Libraries count characters or UTF-16 units. Twice the length is enough for both. */
export function leastLength(length: number): Bound {
  return ['>=', length > 1 ? 2 * length : length]
}

const TYPE_TESTS = {
  string: "typeof x === 'string'",
  number: 'Number.isFinite(x)',
  integer: 'Number.isSafeInteger(x)',
  boolean: "typeof x === 'boolean'",
}

/** Gives the JavaScript that stands for a value in generated code. */
type Constant = (value: unknown) => string

/** JavaScript that tells whether `x` fits. Not for a choice. */
export function scalarTest({ kind, bounds = [], patterns = [] }: ScalarForm, constant: Constant): string {
  return (
    TYPE_TESTS[kind as keyof typeof TYPE_TESTS] +
    boundsTest(kind === 'string' ? 'x.length' : 'x', bounds, constant) +
    patterns.map((it) => ` && ${constant(it)}.test(x)`).join('')
  )
}

/** JavaScript to follow another condition. */
export function boundsTest(subject: string, bounds: readonly Bound[], constant: Constant): string {
  return bounds.map(([operator, limit]) => ` && ${subject} ${operator} ${constant(limit)}`).join('')
}
