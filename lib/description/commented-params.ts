import type { Endpoint } from '../core/application/startup/endpoint.js'
import { inputKeyOnWire } from '../core/conventions/convention.js'
import { getOwn } from '../core/values/records.js'

/** Gives the description of an input field that has a `@param`: the route's own if it has any, or else the comment's. */
export function commentedParams({
  comment,
  options,
  input,
}: Endpoint): (path: readonly string[]) => string | undefined {
  // A mask, a schema and a comment may each spell a name in the code's case or in the wire's.
  const onWire = (path: readonly string[]): string =>
    path.map((key) => inputKeyOnWire(input.convention, key)).join('.')
  const texts = new Map(
    Object.entries(comment?.params ?? {}).map(([path, text]) => [onWire(path.split('.')), text]),
  )
  return (path) => {
    const text = texts.size > 0 ? texts.get(onWire(path)) : undefined
    return text && (getOwn(options.fields ?? {}, path.join('.')) ?? text)
  }
}
