import { once } from 'node:events'
import { Client } from '../core/application/calls/client.js'
import { STDERR_LOG } from '../core/http/logger.js'
import { onDemand } from '../core/runtime/on-demand.js'
import { applicationOf } from '../fastify/restful.js'
import { registeredToolsOf } from '../mcp/plugin.js'
import { createToolServer } from '../mcp/tool-server.js'
import type { Command } from './command.js'
import { chooseApi, withApis } from './entry-file.js'
import { readIdentity, readRequestFlags } from './request-flags.js'

const stdio = onDemand<typeof import('@modelcontextprotocol/server/stdio')>(
  '@modelcontextprotocol/server/stdio',
)

export const mcp: Command = {
  summary: 'Serves the tools to an MCP client over stdio, as an anonymous caller by default',
  usage: '[file]',
  flags: ['app', 'api', 'as', 'header'],
  run(invocation) {
    const identity = readIdentity(invocation.values.as)
    const { headers } = readRequestFlags(invocation)
    return withApis(invocation, async (apis) => {
      const api = chooseApi(apis, invocation)
      const { tools, facts } = registeredToolsOf(api)
      const client = new Client(applicationOf(api, 'restful mcp'), { identity, log: STDERR_LOG })
      const connection = stdio().serveStdio(() => createToolServer(tools, facts, () => ({ client, headers })))
      await Promise.race([once(process.stdin, 'end'), once(process, 'SIGTERM'), once(process, 'SIGINT')])
      await connection.close()
      return 0
    })
  },
}
