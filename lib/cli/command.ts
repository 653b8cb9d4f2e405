/** The user's mistake, and not the application's. */
export class UsageError extends Error {}

export const FLAGS = {
  help: { type: 'boolean', short: 'h', help: 'Shows this' },
  json: { type: 'boolean', help: 'Prints JSON' },
  app: { type: 'string', value: '<file>', help: 'The entry file, in TypeScript or JavaScript' },
  api: { type: 'string', value: '<prefix>', help: 'Chooses one, where the server has several APIs' },
  data: {
    type: 'string',
    short: 'd',
    value: '<text>',
    help: 'The body; @file reads it from a file, and @- from the input',
  },
  header: { type: 'string', short: 'H', multiple: true, value: '<name: value>', help: 'May be repeated' },
  include: { type: 'boolean', short: 'i', help: 'Prints the status and the headers too' },
  as: {
    type: 'string',
    value: '<identity>',
    help: 'Calls as an id, or as JSON such as {"id":1,"scopes":["write"]}',
  },
  out: { type: 'string', short: 'o', value: '<path>', help: 'Where to write' },
  check: { type: 'boolean', help: 'Writes nothing, and exits with 1 if the file is out of date' },
  format: { type: 'string', value: '<format>', help: 'html, the default, or markdown' },
  'key-id': {
    type: 'string',
    value: '<id>',
    help: 'Signs by RFC 9421. Without it, makes an X-HTTP-AUTH-TOKEN',
  },
  secret: {
    type: 'string',
    value: '<secret>',
    help: 'Or set RESTFUL_SECRET, which stays out of the shell’s history',
  },
  'public-read': { type: 'boolean', help: 'Lets anyone read every table, for a first look' },
  key: {
    type: 'string',
    multiple: true,
    value: '<table=a,b>',
    help: 'The key of a view, or of a table without one. May be repeated',
  },
  force: { type: 'boolean', help: 'Overwrites edited files too, policies included' },
} as const

type Flag = keyof typeof FLAGS
type ValueOf<Definition> = Definition extends { type: 'boolean' }
  ? boolean
  : Definition extends { multiple: true }
    ? string[]
    : string

export interface Invocation {
  readonly values: { readonly [Name in Flag]?: ValueOf<(typeof FLAGS)[Name]> }
  readonly positionals: readonly string[]
}

export interface Command {
  readonly summary: string
  readonly usage: string
  readonly flags: readonly Flag[]
  /** Gives the exit code. */
  run(invocation: Invocation): Promise<number>
}

/** Resolves to the exit code of success once the text, or the data as JSON, has been written. */
export function print(output: string | object): Promise<0> {
  const text = typeof output === 'string' ? output : JSON.stringify(output, null, 2)
  return new Promise((resolve) =>
    process.stdout.write(text.endsWith('\n') ? text : `${text}\n`, () => resolve(0)),
  )
}
