import type { CallToolResult, Server, ServerContext, Tool } from '@modelcontextprotocol/server'
import { quote } from '../core/errors/http-error.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import { innerClientOf } from '../tools/inner-client.js'
import type { ResourceTool, ToolResult } from '../tools/resource-tool.js'
import { ask, canAsk, takeAnswer } from './confirmation.js'
import { sdk } from './sdk.js'

export interface ServerFacts {
  /** The server's name, as clients show it. @default 'restful-kit' */
  name?: string
  /** The server's version, as clients show it. @default '1.0.0' */
  version?: string
  /** Tells a model what the tools are for. */
  instructions?: string
}

export interface ToolCaller {
  readonly client: ResourceClient
  readonly headers?: Readonly<Record<string, string>>
}

/** An MCP server for one request or one connection, on either transport. */
export function createToolServer(
  tools: readonly ResourceTool[],
  facts: ServerFacts,
  callerOf: (context: ServerContext) => ToolCaller,
): Server {
  const { name = 'restful-kit', version = '1.0.0', instructions } = facts
  const server = new (sdk().Server)({ name, version }, { capabilities: { tools: {} }, instructions })

  server.setRequestHandler('tools/list', () => ({
    tools: tools.map(
      ({ name, description, inputSchema, annotations }) =>
        ({ name, description, inputSchema, annotations }) as Tool,
    ),
  }))
  server.setRequestHandler('tools/call', async ({ params }, context) => {
    const tool = tools.find((it) => it.name === params.name)
    if (!tool)
      return refusal(
        `There is no tool ${quote(params.name)}. Use one of: ${tools.map((it) => it.name).join(', ')}`,
      )
    const { client, headers } = callerOf(context)
    if (tool.confirm) {
      if (!canAsk(server, context))
        return refusal('This tool needs the user to confirm it, and this client cannot ask. It was not run.')
      const call = { client: innerClientOf(client, 'MCP'), tool, input: params.arguments ?? {} }
      const isYes = await takeAnswer(call, context)
      if (isYes === undefined) return ask(call)
      if (!isYes) return refusal('Denied: the user did not confirm this, and it was not run.')
    }
    return toResult(await tool.call(client, params.arguments, { signal: context.mcpReq.signal, headers }))
  })
  return server
}

function refusal(content: string): CallToolResult {
  return toResult({ content, isError: true })
}

function toResult({ content, note, isError, media }: ToolResult): CallToolResult {
  if (media) return { content: [media], isError }
  return { content: [content, ...(note ? [note] : [])].map((text) => ({ type: 'text', text })), isError }
}
