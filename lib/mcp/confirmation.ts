import { randomUUID } from 'node:crypto'
import type { ClientCapabilities, Server, ServerContext } from '@modelcontextprotocol/server'
import type { InnerClient } from '../core/application/exchange.js'
import { hashOf } from '../core/auth/secrets.js'
import { storeKey } from '../core/store/store.js'
import { valueAt } from '../core/values/records.js'
import type { ResourceTool } from '../tools/resource-tool.js'
import { sdk } from './sdk.js'

const QUESTION = 'confirmation'
const ANSWER_SECONDS = 600

export interface PendingCall {
  readonly client: InnerClient
  readonly tool: ResourceTool
  readonly input: unknown
}

// A client that names no mode has the form mode.
export function canAsk(server: Server, { mcpReq }: ServerContext): boolean {
  const sent = valueAt(mcpReq.envelope, [sdk().CLIENT_CAPABILITIES_META_KEY]) as
    | ClientCapabilities
    | undefined
  const elicitation = (sent ?? server.getClientCapabilities())?.elicitation
  return elicitation !== undefined && (elicitation.form !== undefined || elicitation.url === undefined)
}

/** `undefined` unless it answers, for the first time, a question about this very call. */
export async function takeAnswer(call: PendingCall, { mcpReq }: ServerContext): Promise<boolean | undefined> {
  const [answer, id] = [mcpReq.inputResponses?.[QUESTION], mcpReq.requestState()]
  if (answer === undefined || !(await call.client.application.settings.store.take(keyOf(call, id))))
    return undefined
  return valueAt(answer, ['action']) === 'accept' && valueAt(answer, ['content', 'confirm']) === true
}

export async function ask(call: PendingCall): Promise<ReturnType<ReturnType<typeof sdk>['inputRequired']>> {
  const { inputRequired } = sdk()
  const { client, tool, input } = call
  const requestState = randomUUID()
  await client.application.settings.store.set(keyOf(call, requestState), 'asked', ANSWER_SECONDS)
  const request = inputRequired.elicit({
    message: `Run ${tool.name} with ${JSON.stringify(input)}?\n\n${tool.description}`,
    requestedSchema: {
      type: 'object',
      properties: { confirm: { type: 'boolean', title: 'Go ahead', default: false } },
    },
  })
  return inputRequired({ inputRequests: { [QUESTION]: request }, requestState })
}

function keyOf({ client, tool, input }: PendingCall, id: unknown): string {
  return storeKey('confirmation', hashOf(JSON.stringify([client.callerKey, id, tool.name, input])))
}
