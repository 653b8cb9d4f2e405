import type { Endpoint } from '../../core/application/startup/endpoint.js'
import { isAnonymous } from '../../core/auth/process.js'
import type { Line } from './blocks.js'
import { statusLine } from './sample-response.js'

/** A row for each status. One status may have several causes: the action's, a feature's and a guard's. */
export function errorRows({ options, additions, access, description }: Endpoint): Line[][] {
  const causes = new Map<number, Line[]>()
  const add = (status: number | string, line: Line): void => {
    causes.set(Number(status), [...(causes.get(Number(status)) ?? []), line])
  }

  for (const [status, text] of Object.entries(options.errors ?? {})) add(status, [text])
  for (const [status, error] of additions.flatMap(({ errors = {} }) => Object.entries(errors))) {
    const headers = Object.entries(error.headers ?? {}).flatMap(([code, text]) => [
      ' ',
      { code },
      `: ${text}`,
    ])
    add(status, [error.description, ...headers])
  }
  if (access.guards.some(({ processes }) => !processes.every(isAnonymous))) {
    add(401, ['Credentials are missing or wrong.'])
    add(403, ['The caller may not do this.'])
  }
  if (description.validated) add(422, ['The input failed validation.'])

  return [...causes]
    .sort(([a], [b]) => a - b)
    .map(([status, lines]) => [
      [statusLine(status)],
      lines.flatMap((line, index) => (index > 0 ? [' · ', ...line] : line)),
    ])
}
