const dictionaries = new WeakSet<object>()

/**
 * Marks an object whose keys are data, such as user names, so that the key convention leaves them alone.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter, verbatim } from 'restful-kit'
 *
 * class ScoresPresenter extends ResourcePresenter {
 *   // With snake_case: { "high_scores": { "annLee": 12 } }
 *   @GET('scores') read() { return { highScores: verbatim({ annLee: 12 }) } }
 * }
 * ```
 */
export function verbatim<Dictionary extends object>(dictionary: Dictionary): Dictionary {
  dictionaries.add(dictionary)
  return dictionary
}

export function isVerbatim(value: object): boolean {
  return dictionaries.has(value)
}
