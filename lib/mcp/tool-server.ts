import type {
  CallToolResult,
  ClientCapabilities,
  Server,
  ServerContext,
  Tool,
} from '@modelcontextprotocol/server'
import { onDemand } from '../core/data/on-demand.js'
import { isRecord, valueAt } from '../core/data/records.js'
import { quote } from '../core/errors/http-error.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import type { ResourceTool, ToolResult } from '../tools/resource-tool.js'

export const sdk = onDemand<typeof import('@modelcontextprotocol/server')>('@modelcontextprotocol/server')

export interface ServerFacts {
  /** `'restful-kit'` by default. */
  name?: string
  version?: string
  /** Tells a model what the tools are for. */
  instructions?: string
}

export interface ToolCaller {
  readonly client: ResourceClient
  readonly headers?: Readonly<Record<string, string>>
}

const QUESTION = 'confirmation'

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
    if (tool.confirm) {
      const answer = context.mcpReq.inputResponses?.[QUESTION]
      if (!canAsk(server, context))
        return refusal('This tool needs the user to confirm it, and this client cannot ask. It was not run.')
      if (answer === undefined) return question(tool, params.arguments)
      if (!isYes(answer)) return refusal('Denied: the user did not confirm this, and it was not run.')
    }
    const { client, headers } = callerOf(context)
    return toResult(await tool.call(client, params.arguments, { signal: context.mcpReq.signal, headers }))
  })
  return server
}

// A client that names no mode has the form mode.
function canAsk(server: Server, { mcpReq }: ServerContext): boolean {
  const sent = valueAt(mcpReq.envelope, [sdk().CLIENT_CAPABILITIES_META_KEY]) as
    | ClientCapabilities
    | undefined
  const elicitation = (sent ?? server.getClientCapabilities())?.elicitation
  return elicitation !== undefined && (elicitation.form !== undefined || elicitation.url === undefined)
}

function question(
  { name, description }: ResourceTool,
  input: unknown,
): ReturnType<ReturnType<typeof sdk>['inputRequired']> {
  const { inputRequired } = sdk()
  const request = inputRequired.elicit({
    message: `Run ${name} with ${JSON.stringify(input ?? {})}?\n\n${description}`,
    requestedSchema: {
      type: 'object',
      properties: { confirm: { type: 'boolean', title: 'Go ahead', default: true } },
    },
  })
  return inputRequired({ inputRequests: { [QUESTION]: request } })
}

function isYes(answer: unknown): boolean {
  return (
    isRecord(answer) &&
    answer.action === 'accept' &&
    ((answer.content as { confirm?: unknown } | undefined)?.confirm ?? true) === true
  )
}

function refusal(content: string): CallToolResult {
  return toResult({ content, isError: true })
}

function toResult({ content, note, isError }: ToolResult): CallToolResult {
  return { content: [content, ...(note ? [note] : [])].map((text) => ({ type: 'text', text })), isError }
}
