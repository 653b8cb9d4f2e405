import type { Call } from '../extension/index.js'

/** The requests that led to this one, the nearest first. */
export function ancestorsOf({ parent }: Call): Call[] {
  return parent ? [parent, ...ancestorsOf(parent)] : []
}
