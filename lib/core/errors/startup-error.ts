/** Every mistake that start-up can see. Each says what failed, where, and what to try. */
const CATALOGUE = {
  RK_OPTION_UNKNOWN: (where: string, name: string, hint: string) =>
    `${where} has no option "${name}". ${hint}`,
  RK_OPTION_INVALID: (where: string, name: string, expected: string) =>
    `The option "${name}" of ${where} is not usable. Give ${expected}.`,
  RK_REGISTERED_TWICE: () =>
    'restful is already registered in this Fastify scope. Give each API a scope of its own: app.register(async (scope) => scope.register(restful, options)).',
  RK_PLUGIN_ORDER: (name: string) =>
    `${name} needs the restful plugin. Register that first, in this Fastify scope or one around it.`,
  RK_PEER_MISSING: (name: string) => `This feature needs the package ${name}. Run: npm install ${name}`,

  RK_MASK_INVALID: (mask: string, reason: string) => `The mask "${mask}" cannot be read: ${reason}.`,
  RK_MASK_LOST_BACKSLASH: (mask: string, letter: string) =>
    `The mask "${mask}" has a bare "${letter}" where \\${letter} was probably meant: a JavaScript string drops a single backslash. Write '\\\\${letter}', or (?:${letter}) if you do mean the letter.`,
  RK_ROUTE_CONFLICT: (route: string, first: string, second: string) =>
    `${route} is declared by both ${first} and ${second}, so the second could never run. Give one a pattern, such as <id \\d+>, or remove it.`,
  RK_ROUTE_UNUSED: (mask: string, reason: string) => `The route "${mask}" reaches no action: ${reason}.`,
  RK_ROUTE_NAME_TAKEN: (name: string, first: string, second: string) =>
    `Both ${first} and ${second} have the route name "${name}". Rename one.`,
  RK_ROUTE_CROWDED: (route: string) =>
    `${route} shares its URL shape with more routes than Fastify's router can tell apart. Start some of their masks with a literal segment of their own.`,

  RK_PRESENTER_INVALID: (name: string) =>
    `${name} is listed as a presenter but is not one. List the class itself, and have it extend ResourcePresenter.`,
  RK_PRESENTER_DUPLICATE: (name: string) =>
    `Two presenters are called ${name}. Rename one, or tell them apart with @Presenter({ name }) or @Presenter({ module }).`,
  RK_PRESENTER_FOLDER: (folder: string, reason: string) =>
    `No presenters were loaded from ${folder}: ${reason}. Point "presenters" at a folder of files that export them, such as new URL('./presenters', import.meta.url). A folder cannot be bundled: in a bundle, list the classes.`,
  RK_NAME_MINIFIED: (name: string, neededBy: string, otherWay: string) =>
    `A minifier has renamed a class to "${name}", and ${neededBy} needs its real name. Set esbuild's keepNames (--keep-names), or ${otherWay}.`,
  RK_PRESENTER_FAILED: (name: string, reason: string) =>
    `${name} threw while it was being constructed: ${reason}. Keep work that needs a request in startup().`,
  RK_ACTION_DUPLICATE: (presenter: string, first: string, second: string) =>
    `${presenter}.${first} and ${presenter}.${second} are the same action. Rename one.`,
  RK_METHOD_EXPECTED: (member: string) =>
    `${member} is a field, so it would never be called. Write it as a method: name() { ... }.`,
  RK_DECORATOR_MISPLACED: (decorator: string, member: string, places: string) =>
    `${decorator} cannot be used on ${member}. Put it on a ${places}; fields, getters, static and #private members do not count.`,
  RK_VALIDATOR_ORPHANED: (presenter: string, method: string, meant: string) =>
    `${presenter}.${method} matches no action, so it would never run. Rename it to ${meant}, or to something less alike if it is a helper.`,
  RK_SCHEMA_INVALID: (where: string, reason: string) =>
    `The ${where} cannot be used: ${reason}. Give a Standard Schema, such as zod's, or a valid JSON Schema.`,
  RK_SCHEMA_KEYS_MERGE: (where: string, first: string, second: string, wire: string) =>
    `The ${where} declares "${first}" and "${second}", which are both "${wire}" on the wire. Rename one.`,
  RK_BIND_UNSET: (action: string, name: string) =>
    `${action} binds the environment variable ${name}, which is not set. Set it, if only to empty text.`,
  RK_RESOURCE_UNKNOWN: (action: string, src: string) =>
    `${action} needs ${src}, which no route or mount of this application has. Give a path of this API, or app://name/path for one in "mounts".`,
  RK_TOOL_NAME_TAKEN: (name: string, first: string, second: string) =>
    `Both ${first} and ${second} are the tool "${name}". Give each action a name of its own, or none.`,
  RK_TOOL_UNGUARDED: (action: string) =>
    `${action} has Fastify hooks, which a tool call would skip. Move their checks to @Auth or checkRequirements(), or give it @Exclude().`,
  RK_TEMPLATE_MISSING: (action: string, reason: string) =>
    `${action} has no template: ${reason}. Give @Template a component, or export one as the default of that file.`,
  RK_VIEWS_MISSING: () =>
    '@Template needs the views plugin. After restful, add: await app.register(views, { secret }).',
  RK_PROFILE_INVALID: (reason: string) =>
    `The ALPS profile cannot be read: ${reason}. Give its object, or the path or file URL of its XML or JSON.`,

  RK_AUTH_UNREACHABLE: (where: string) =>
    `${where} asks for rights that no process can grant, so nobody could get in. Name a process that gives such an identity, here, on the class or in the "auth" option.`,

  RK_BINDING_MISSING: (name: string, chain: string) =>
    `Nothing provides ${name} (${chain}). Bind it in a module, or mark its class @Injectable().`,
  RK_BINDING_CIRCULAR: (chain: string) =>
    `These services have a circular dependency: ${chain}. Move what they share into a service of its own.`,
  RK_BINDING_SCOPE: (chain: string) =>
    `A singleton would keep one request's service for all later requests: ${chain}. Bind the singleton .in('request'), or pass the value to its methods.`,
  RK_BINDING_ASYNC: (name: string) =>
    `The provider of ${name} is async, but only singletons may be. Make it a singleton, or make the provider synchronous.`,
  RK_BINDING_INCOMPLETE: (name: string) =>
    `bind(${name}) does not say what to provide. Follow it with .to(), .toInstance() or .toProvider().`,
  RK_CONSTRUCTOR_PARAMETERS: (name: string) =>
    `The constructor of ${name} has parameters, and nothing would be passed. Use inject() in a field, or as a parameter's default.`,
  RK_INJECT_OUTSIDE: (name: string) =>
    `inject(${name}) was called when nothing was being constructed. Call it in a field initialiser, a constructor, or a provider before its first await.`,
} satisfies Record<string, (...details: string[]) => string>

type Catalogue = typeof CATALOGUE

/**
 * A mistake in the options, routes or bindings that start-up has found. Its `code` starts with `RK_`.
 *
 * @example
 * ```ts
 * import Fastify from 'fastify'
 * import { restful, StartupError } from 'restful-kit'
 *
 * try {
 *   await Fastify().register(restful, {})
 * } catch (error) {
 *   if (error instanceof StartupError) console.error(error.code) // RK_OPTION_INVALID
 * }
 * ```
 */
export class StartupError extends Error {
  override readonly name: string = 'StartupError'
  readonly code: string

  constructor(code: string, explanation: string) {
    super(`${code}: ${explanation}`)
    this.code = code
  }
}

export function startupError<Code extends keyof Catalogue>(
  code: Code,
  ...details: Parameters<Catalogue[Code]>
): StartupError {
  const explain: (...details: string[]) => string = CATALOGUE[code]
  return new StartupError(code, explain(...details))
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
