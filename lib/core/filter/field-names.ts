import type { Convention } from '../conventions/convention.js'
import { HttpError, quote } from '../errors/http-error.js'
import type { CompiledSchema } from '../schema/compiled-schema.js'
import type { Shape } from '../schema/shape.js'

const IDENTIFIER_PATH = /^[\p{L}_][\p{L}\p{N}_]*(?:\.[\p{L}_][\p{L}\p{N}_]*)*$/u

/** Turns a field name from the query into the code's, and refuses what is not allowed: it may end up in SQL. */
export function fieldResolver(
  parameter: string,
  allowed: readonly string[] | undefined,
  convention: Convention,
  output: Shape | undefined,
): (name: string) => string {
  const onWire = (path: string): string => pathOnWire(path, convention, output)
  return (name) => {
    const field = allowed
      ? allowed.findLast((path) => onWire(path) === name)
      : IDENTIFIER_PATH.test(name)
        ? convertPath(name, convention.toCode)
        : undefined
    if (field !== undefined) return field
    const choices = [...new Set(allowed?.map(onWire))].join(', ')
    const advice = allowed ? (choices ? `Use one of: ${choices}` : 'Leave it out') : 'Use the name of a field'
    throw new HttpError(400, `${quote(name)} is not allowed in "${parameter}". ${advice}`)
  }
}

export function pathOnWire(path: string, { toWire, freeForm }: Convention, output?: Shape): string {
  return convertPath(path, toWire, freeForm === 'keep' ? output : undefined)
}

/** The paths that a response may have, whichever way its codecs run. */
export function outputFieldsOf({ gives, encoder }: CompiledSchema): string[] | undefined {
  const shapes = [encoder?.().gives, gives].filter((it) => it !== undefined)
  return gives && [...new Set(shapes.flatMap((it) => fieldPathsOf(it)))]
}

/** The dotted paths that a schema declares, through lists. A recursive schema stops where it repeats. */
function fieldPathsOf(shape: Shape, entered: readonly Shape[] = []): string[] {
  if (entered.includes(shape)) return []
  const trail = [...entered, shape]
  const own = shape.names.flatMap((name) => [
    name,
    ...fieldPathsOf(shape.member(name), trail).map((path) => `${name}.${path}`),
  ])
  return [...new Set([...own, ...(shape.types.has('array') ? fieldPathsOf(shape.item(0), trail) : [])])]
}

function convertPath(path: string, convert: ((key: string) => string) | undefined, root?: Shape): string {
  if (!convert) return path
  if (!root && !path.includes('.')) return convert(path)
  let shape = root
  const keys = path.split('.').map((key) => {
    const holder = shape && rowOf(shape)
    shape = holder?.member(key)
    return holder?.keepsKeys || holder?.isDictionary ? key : convert(key)
  })
  return keys.join('.')
}

/** A path runs through lists without naming them. */
function rowOf(shape: Shape, entered: readonly Shape[] = []): Shape {
  const isList = shape.describesList && !shape.describesObject && !entered.includes(shape)
  return isList ? rowOf(shape.item(0), [...entered, shape]) : shape
}
