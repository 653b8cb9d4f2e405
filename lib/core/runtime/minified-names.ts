import { StartupError } from '../errors/startup-error.js'

const SHORT = /^[\w$]{1,3}$/
const OWN_IDENTIFIER = /^class (?!extends\b)([\w$]+)/
// As in `class extends t{` and `class a extends(r=t.Base,`. tsx also drops the spaces, but writes `_a=`.
const SHORT_BASE = /^(?=[^{]*[^\s{]\{)class(?: [\w$]+)? extends[ (](?:[a-z$][\w$]?=)?([\w$]{1,2})[.,({)]/i

const namedByDecorator = new WeakSet<object>()

/** A compiler spells out the name of a class that has a standard decorator, which hides it from the minifier. */
export function noteStandardDecoratorOn(type: object): void {
  namedByDecorator.add(type)
}

/** Whether a minifier has made up this class's name. A short name alone proves nothing: `Foo` may be meant. */
export function hasMinifiedName(type: { readonly name: string }): boolean {
  const { name } = type
  if (!SHORT.test(name) || (namedByDecorator.has(type) && /^[A-Z][a-z]+$/.test(name))) return false
  const source = Function.prototype.toString.call(type)
  if (isNameGiven(name, source)) return false

  // In one bundle with this package, our classes have fared as the application's have.
  if (SHORT.test(StartupError.name)) return true
  const base = SHORT_BASE.exec(source)?.[1]
  return name.length < 3 && base !== undefined && base !== Object.getPrototypeOf(type).name
}

function isNameGiven(name: string, source: string): boolean {
  const identifier = OWN_IDENTIFIER.exec(source)?.[1] ?? name
  return identifier !== name || source.includes(`(this,"${name}")`) || source.includes(`name="${name}"`)
}
