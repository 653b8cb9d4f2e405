/**
 * Your application's types. Declare any of these members once, and the compiler checks all presenters against
 * them.
 *
 * - `identity`: what your authentication processes return. It is the type of `this.identity` and `this.caller`.
 * - `strictOutput: true`: an action's result has to fit its `output` schema.
 * - `prefix`: the plugin's `prefix`, if that has parameters for each action to take.
 *
 * @example
 * ```ts
 * import 'restful-kit'
 *
 * declare module 'restful-kit' {
 *   interface RestfulTypes {
 *     identity: { id: number; shop: string }
 *     strictOutput: true
 *   }
 * }
 * ```
 */
// biome-ignore lint/suspicious/noEmptyInterface: the application adds its members
export interface RestfulTypes {}

/** What the application has declared under a name, or else `Fallback`. */
export type Declared<Name extends string, Fallback> =
  RestfulTypes extends Record<Name, infer Own> ? Own : Fallback
