import type { LanguageModelV3, LanguageModelV3CallOptions, LanguageModelV3Message } from '@ai-sdk/provider'
import { startupError } from '../core/errors/startup-error.js'
import { type AssistantPart, fromStored, readReply, readStream, toCallPart } from './ai-sdk-reply.js'
import type { LlmClient, LlmRequest, Message } from './llm.js'

/** Described by its shape, since `@ai-sdk/provider` 4 needs a later Node than this package does. */
export interface AiSdkModelV4 {
  readonly specificationVersion: 'v4'
  doGenerate(options: never): PromiseLike<{ content: unknown; finishReason: unknown }>
  doStream(options: never): PromiseLike<{ stream: unknown }>
}

/** Such as `temperature`, `maxOutputTokens` and `providerOptions`. */
export type AiSdkSettings = Omit<LanguageModelV3CallOptions, 'prompt' | 'tools' | 'abortSignal'> & {
  /** Only for a model of version 4. */
  reasoning?: 'provider-default' | 'none' | 'minimal' | 'low' | 'medium' | 'high' | 'xhigh' | 'max'
}

/**
 * Adapts a language model of the AI SDK for `Agent`. It takes any provider package at version 3 or 4 of the
 * SDK's specification.
 *
 * @example
 * ```ts
 * import { createOpenAICompatible } from '@ai-sdk/openai-compatible'
 * import { fromAiSdk } from 'restful-kit/tools'
 *
 * const provider = createOpenAICompatible({ name: 'local', baseURL: 'http://localhost:8080/v1' })
 * const llm = fromAiSdk(provider('my-model'), { temperature: 0 })
 * ```
 */
export function fromAiSdk(model: LanguageModelV3 | AiSdkModelV4, settings: AiSdkSettings = {}): LlmClient {
  if (!['v3', 'v4'].includes(model?.specificationVersion)) {
    throw startupError(
      'RK_OPTION_INVALID',
      'fromAiSdk()',
      'model',
      'a language model from a provider package on @ai-sdk/provider 3 or 4',
    )
  }
  // For text and function tools, version 4 only adds to version 3.
  const common = model as LanguageModelV3
  return {
    async reply(request) {
      const options = { ...settings, ...toCallOptions(request) }
      const { onText } = request
      return onText
        ? readStream((await common.doStream(options)).stream, onText)
        : readReply(await common.doGenerate(options))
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
    ? (providerData as AssistantPart[]).map(fromStored)
    : [...(text ? [{ type: 'text' as const, text }] : []), ...toolCalls.map(toCallPart)]
  return content.length > 0 ? [{ role: 'assistant', content } as LanguageModelV3Message] : []
}
