import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import type { ActionDescription } from '../core/presenter/action-description.js'
import type { Restful } from '../fastify/restful.js'
import { type OpenApiOptions, openApiDocument } from '../openapi/document.js'
import { registeredOptionsOf } from '../openapi/plugin.js'
import { writeDocs } from '../openapi/write-docs.js'
import { type Command, print, UsageError } from './command.js'
import { chooseApi, withApis } from './entry-file.js'

export const routes: Command = {
  summary: 'Lists every route',
  usage: '[file]',
  flags: ['app'],
  run: (invocation) =>
    withApis(invocation, (apis) => {
      const all = apis.flatMap((api) => api.routes)
      return print(
        invocation.values.json
          ? all.map(({ input, body, query, output, fastify, ...facts }) => facts)
          : toTable(all.map(toRow)),
      )
    }),
}

export const check: Command = {
  summary: 'Starts the application, and exits with 1 on any start-up error',
  usage: '[file]',
  flags: ['app'],
  run: (invocation) =>
    withApis(invocation, (apis) => {
      const count = apis.flatMap((api) => api.routes).length
      return print(
        invocation.values.json
          ? { ok: true, routes: count }
          : `It starts, with ${count} ${count === 1 ? 'route' : 'routes'}.`,
      )
    }),
}

export const openapi: Command = {
  summary: 'Prints the OpenAPI document',
  usage: '[file]',
  flags: ['app', 'api', 'out'],
  run: (invocation) =>
    withApis(invocation, async (apis) => {
      const api = chooseApi(apis, invocation)
      const document = openApiDocument(api, optionsFor(api))
      const { out, json } = invocation.values
      if (!out) return print(document)
      writeFileSync(out, `${JSON.stringify(document, null, 2)}\n`)
      return print(json ? [out] : out)
    }),
}

export const docs: Command = {
  summary: 'Writes the API docs as static files, into api-docs/ by default',
  usage: '[file]',
  flags: ['app', 'api', 'out', 'format'],
  async run(invocation) {
    const { out: folder = 'api-docs', format = 'html', json } = invocation.values
    if (format !== 'html' && format !== 'markdown') throw new UsageError('--format is html or markdown.')
    return withApis(invocation, async (apis) => {
      const api = chooseApi(apis, invocation)
      const files = await writeDocs(api, { ...optionsFor(api), folder, format })
      return print(json ? files : files.join('\n'))
    })
  },
}

function optionsFor(api: Restful): OpenApiOptions {
  const { name, version } = existsSync('package.json')
    ? JSON.parse(readFileSync('package.json', 'utf8'))
    : ({} as Record<string, string>)
  return registeredOptionsOf(api) ?? { info: { title: name || 'API', version: version || '0.0.0' } }
}

function toRow({ method, mask, presenter, action, auth, internal }: ActionDescription): string[] {
  const guards = auth.map(({ processes, scopes, roles }) =>
    [processes.join('|'), ...scopes, roles.join('|')].join(' ').trim(),
  )
  return [
    method,
    mask.startsWith('//') ? mask : `/${mask}`,
    `${presenter}:${action}`,
    [...(internal ? ['internal'] : []), ...new Set(guards)].join(', '),
  ]
}

function toTable(rows: readonly string[][]): string {
  const widths = rows[0]?.map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  )
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths?.[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n')
}
