import type {
  LanguageModelV3,
  LanguageModelV3CallOptions,
  LanguageModelV3Content,
  LanguageModelV3FinishReason,
  LanguageModelV3Message,
  LanguageModelV3StreamPart,
} from '@ai-sdk/provider'
import { isRecord } from '../core/data/records.js'
import { startupError } from '../core/errors/startup-error.js'
import type { LlmClient, LlmReply, LlmRequest, Message, ToolCall } from './llm.js'

type AssistantContent = Extract<LanguageModelV3Message, { role: 'assistant' }>['content']

/** Such as `temperature`, `maxOutputTokens` and `providerOptions`. */
export type AiSdkSettings = Omit<LanguageModelV3CallOptions, 'prompt' | 'tools' | 'abortSignal'>

/** Takes a language model of any provider package of the AI SDK, at version 3 of its specification. */
export function fromAiSdk(model: LanguageModelV3, settings: AiSdkSettings = {}): LlmClient {
  if (model?.specificationVersion !== 'v3') {
    throw startupError(
      'RK_OPTION_INVALID',
      'fromAiSdk()',
      'model',
      'a language model from a provider package on @ai-sdk/provider 3',
    )
  }
  return {
    async reply(request) {
      const options = { ...settings, ...toCallOptions(request) }
      const { onText } = request
      const { content, finishReason } = await (onText
        ? gather((await model.doStream(options)).stream, onText)
        : model.doGenerate(options))
      return {
        ...toReply(content),
        isCutOff: ['length', 'content-filter'].includes(finishReason?.unified ?? ''),
      }
    },
  }
}

function toCallOptions({ system, messages, tools, signal }: LlmRequest): LanguageModelV3CallOptions {
  return {
    prompt: [
      ...(system ? [{ role: 'system' as const, content: system }] : []),
      ...messages.flatMap(toPrompt),
    ],
    tools: tools.length > 0 ? tools.map((tool) => ({ type: 'function', ...tool })) : undefined,
    abortSignal: signal,
  }
}

function toPrompt(message: Message): LanguageModelV3Message[] {
  if (message.role === 'user') return [{ role: 'user', content: [{ type: 'text', text: message.text }] }]
  if (message.role === 'tool') {
    const content = message.results.map(({ id, name, content: value, isError }) => {
      return {
        type: 'tool-result',
        toolCallId: id,
        toolName: name,
        output: { type: isError ? 'error-text' : 'text', value },
      } as const
    })
    return [{ role: 'tool', content }]
  }
  const { text, toolCalls = [], providerData } = message
  const content = Array.isArray(providerData)
    ? (providerData as AssistantContent)
    : [...(text ? [{ type: 'text' as const, text }] : []), ...toolCalls.map(toCallPart)]
  return content.length > 0 ? [{ role: 'assistant', content }] : []
}

function toCallPart({ id, name, input }: ToolCall): AssistantContent[number] {
  return { type: 'tool-call', toolCallId: id, toolName: name, input: isRecord(input) ? input : {} }
}

function toReply(content: readonly LanguageModelV3Content[]): LlmReply {
  const toolCalls: ToolCall[] = []
  const parts = content.flatMap((part): AssistantContent => {
    const providerOptions = part.providerMetadata
    if (part.type === 'reasoning' || (part.type === 'text' && part.text))
      return [{ type: part.type, text: part.text, providerOptions }]
    if (part.type !== 'tool-call' || part.providerExecuted) return []
    const call = { id: part.toolCallId, name: part.toolName, input: parseInput(part.input) }
    toolCalls.push(call)
    return [{ ...toCallPart(call), providerOptions }]
  })
  // Some vendors refuse a turn that comes back without its reasoning or its signatures.
  const isPlain = parts.every(({ type, providerOptions }) => type !== 'reasoning' && !providerOptions)
  return {
    text: parts.map((it) => (it.type === 'text' ? it.text : '')).join(''),
    toolCalls,
    providerData: isPlain ? undefined : parts,
  }
}

async function gather(
  stream: ReadableStream<LanguageModelV3StreamPart>,
  onText: (text: string) => Promise<void>,
): Promise<{ content: LanguageModelV3Content[]; finishReason: LanguageModelV3FinishReason | undefined }> {
  let finishReason: LanguageModelV3FinishReason | undefined
  const parts = new Map<unknown, LanguageModelV3Content>()
  for await (const part of stream) {
    if (part.type === 'error') throw part.error
    if (part.type === 'finish') finishReason = part.finishReason
    if (part.type === 'tool-call') parts.set(part, part)
    const type = /^(text|reasoning)-/.exec(part.type)?.[1] as 'text' | 'reasoning' | undefined
    if (!type) continue
    const {
      id,
      delta = '',
      providerMetadata,
    } = part as { id: string; delta?: string } & Pick<LanguageModelV3Content, 'providerMetadata'>
    const sofar = parts.get(type + id) as Extract<LanguageModelV3Content, { text: string }> | undefined
    parts.set(type + id, {
      type,
      text: (sofar?.text ?? '') + delta,
      providerMetadata: providerMetadata ?? sofar?.providerMetadata,
    })
    if (type === 'text' && delta) await onText(delta)
  }
  return { content: [...parts.values()], finishReason }
}

function parseInput(json: string): unknown {
  try {
    return JSON.parse(json || '{}')
  } catch {
    return json
  }
}
