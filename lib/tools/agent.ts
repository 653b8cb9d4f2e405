import type { InnerClient } from '../core/application/exchange.js'
import { quote } from '../core/errors/http-error.js'
import {
  COUNT,
  check,
  checkOptions,
  FUNCTION,
  isFunction,
  listOf,
  OBJECT,
  required,
  SECONDS,
  TEXT,
} from '../core/errors/option-checks.js'
import type { ResourceClient } from '../core/http/resource-client.js'
import type { MaybePromise } from '../core/runtime/maybe-promise.js'
import { serverEvent } from '../core/values/item-stream.js'
import { isRecord } from '../core/values/records.js'
import { verbatim } from '../core/values/verbatim.js'
import { collectTools } from './collect.js'
import { askThroughStore } from './confirmation.js'
import { eventStream } from './event-stream.js'
import { innerClientOf } from './inner-client.js'
import type { LlmClient, LlmReply, Message, ToolCall } from './llm.js'
import type { ResourceTool, ToolResult } from './resource-tool.js'
import { withRetries } from './retries.js'

export interface Confirmation {
  readonly tool: string
  readonly input: unknown
  /** What the model said along with the call. Show the input too: that is what will run. */
  readonly message: string
}

export interface AgentOptions {
  /** The language model, such as `fromAiSdk` gives. */
  llm: LlmClient
  /** The client that tools are called through, and so their caller. In a presenter, `this.client`. */
  client: ResourceClient
  /** The tools that the model may call. @default every action that has `@Tool` */
  tools?: readonly ResourceTool[]
  /** The system prompt. */
  system?: string
  /** Earlier messages, from an agent's `history`. @default [] */
  history?: readonly Message[]
  /** The most replies of the model in one run. @default 10 */
  maxSteps?: number
  /** How often the model is asked again after an error that has `isRetryable: true`. @default 2 */
  maxRetries?: number
  /** Called before a tool with `confirm` runs. The tool runs only if this gives `true`. */
  confirm?: (confirmation: Confirmation) => MaybePromise<boolean>
  /** Seconds that a stream waits for `answerConfirmation`. @default 120 */
  confirmTimeout?: number
}

export interface AgentResult {
  readonly text: string
  readonly stopReason: 'completed' | 'step_limit' | 'cut_off'
}

export type AgentEvent =
  | { type: 'text_delta'; text: string }
  | { type: 'tool_start'; id: string; tool: string; input: unknown }
  | { type: 'tool_result'; id: string; tool: string; content: string; isError: boolean }
  | ({ type: 'confirmation_required'; id: string } & Confirmation)
  | { type: 'completed'; text: string }
  | { type: 'error'; stopReason: 'step_limit' | 'cut_off' | 'aborted' | 'failed'; message: string }

type CallResult = Extract<Message, { role: 'tool' }>['results'][number]

interface Run {
  readonly signal: AbortSignal
  readonly emit?: (event: AgentEvent) => Promise<void>
}

const HISTORY = listOf(
  'messages, as "history" gives them',
  (it) => isRecord(it) && ['user', 'assistant', 'tool'].includes(it.role as string),
)
const OPTIONS = {
  llm: required(
    check(
      'an object with reply(request), such as fromAiSdk() gives',
      (it) => isRecord(it) && isFunction(it.reply),
    ),
  ),
  client: required(OBJECT),
  tools: listOf('what collectTools() gives', (it) => isRecord(it) && isFunction(it.call)),
  system: TEXT,
  history: HISTORY,
  maxSteps: COUNT,
  maxRetries: check('a whole number, 0 or more', (it) => it === 0 || COUNT.accepts(it)),
  confirm: FUNCTION,
  confirmTimeout: SECONDS,
}

/**
 * One conversation, in which a language model may call the API's tools.
 *
 * @example
 * ```ts
 * import { POST, ResourcePresenter } from 'restful-kit'
 * import { Agent, type LlmClient } from 'restful-kit/tools'
 * import { z } from 'zod'
 *
 * declare const llm: LlmClient
 *
 * class ChatPresenter extends ResourcePresenter {
 *   @POST('chat', { input: z.object({ prompt: z.string() }) })
 *   chat({ prompt }: { prompt: string }) {
 *     return new Agent({ llm, client: this.client }).run(prompt)
 *   }
 * }
 * ```
 */
export class Agent {
  readonly #options: AgentOptions
  readonly #client: InnerClient
  readonly #tools: readonly ResourceTool[]
  #messages: Message[] = []
  #running: Message[] | undefined

  constructor(options: AgentOptions) {
    checkOptions('Agent', options, OPTIONS)
    this.#options = options
    this.#client = innerClientOf(options.client, 'An Agent')
    this.#tools = options.tools ?? collectTools(options.client)
    this.restore(options.history ?? [])
  }

  /**
   * A copy of the messages, which can be stored as JSON. Keep it on the server: a client could forge replies
   * and tool results.
   */
  get history(): Message[] {
    return structuredClone(this.#messages)
  }

  /** Replaces the messages with an earlier `history`. */
  restore(history: readonly Message[]): void {
    checkOptions('Agent', { history }, { history: required(HISTORY) })
    this.#messages = structuredClone([...history])
  }

  /** Starts a new conversation. */
  reset(): void {
    this.restore([])
  }

  /**
   * Sends a prompt, runs the tools that the model calls, and gives its last reply. It rejects if the model
   * fails or the signal aborts. The conversation can go on after that.
   */
  run(
    prompt: string,
    { signal = new AbortController().signal }: { signal?: AbortSignal } = {},
  ): Promise<AgentResult> {
    return this.#converse(prompt, { signal })
  }

  /**
   * Like `run`, but gives events, of which the last is `completed` or `error`. An action can return it as
   * server-sent events.
   *
   * @example
   * ```ts
   * import { Mime, POST, ResourcePresenter } from 'restful-kit'
   * import { Agent, type LlmClient } from 'restful-kit/tools'
   *
   * declare const llm: LlmClient
   *
   * class SummaryPresenter extends ResourcePresenter {
   *   @POST('summary', { produces: Mime.EVENTS, status: 200 })
   *   create() {
   *     return new Agent({ llm, client: this.client }).runStream('Summarize my notes')
   *   }
   * }
   * ```
   */
  runStream(prompt: string, options: { signal?: AbortSignal } = {}): AsyncIterableIterator<AgentEvent> {
    return eventStream<AgentEvent>(async (send, left) => {
      const signal = options.signal ? AbortSignal.any([options.signal, left]) : left
      const emit = (event: AgentEvent): Promise<void> => send(serverEvent(event, { event: event.type }))
      const last = await this.#converse(prompt, { signal, emit }).then(toLastEvent, (err): AgentEvent => {
        if (signal.aborted) return { type: 'error', stopReason: 'aborted', message: 'The run was aborted' }
        this.#client.log.error({ err }, 'The agent failed')
        return { type: 'error', stopReason: 'failed', message: 'The assistant could not answer' }
      })
      await emit(last)
    })
  }

  async #converse(prompt: string, run: Run): Promise<AgentResult> {
    const messages = this.#messages
    if (this.#running === messages) throw new Error('An agent runs one prompt at a time')
    run.signal.throwIfAborted()
    this.#running = messages
    try {
      messages.push({ role: 'user', text: prompt })
      for (let step = 1; ; step++) {
        const { text = '', toolCalls = [], providerData, isCutOff } = await this.#ask(messages, run)
        messages.push(JSON.parse(JSON.stringify({ role: 'assistant', text, toolCalls, providerData })))
        // Vendors refuse a history with a call that has no result.
        const results = toolCalls.map((call) => failed(call, 'It was not run, since the run ended first.'))
        if (results.length > 0) messages.push({ role: 'tool', results })
        if (isCutOff) return { text, stopReason: 'cut_off' }
        if (results.length === 0) return { text, stopReason: 'completed' }
        await this.#runTools(toolCalls, text, results, run)
        run.signal.throwIfAborted()
        if (step >= (this.#options.maxSteps ?? 10)) return { text, stopReason: 'step_limit' }
      }
    } finally {
      if (this.#running === messages) this.#running = undefined
    }
  }

  async #ask(messages: readonly Message[], { signal, emit }: Run): Promise<LlmReply> {
    const { llm, system, maxRetries = 2 } = this.#options
    const tools = this.#tools.map(({ name, description, inputSchema }) => ({
      name,
      description,
      inputSchema,
    }))
    let hasStreamed = false
    const onText = async (text: string): Promise<void> => {
      hasStreamed = true
      if (!signal.aborted) await emit?.({ type: 'text_delta', text })
      signal.throwIfAborted()
    }
    const reply = await withRetries(
      () =>
        unlessAborted(
          llm.reply({ system, messages: [...messages], tools, signal, onText: emit && onText }),
          signal,
        ),
      // A second reply would be added to the text that the reader has seen.
      { maxRetries, signal, mayRetry: () => !hasStreamed },
    )
    if (reply.text && !hasStreamed) await onText(reply.text)
    return reply
  }

  // One after another, since a model means its writes in order.
  async #runTools(calls: readonly ToolCall[], words: string, results: CallResult[], run: Run): Promise<void> {
    for (const [index, call] of calls.entries()) {
      run.signal.throwIfAborted()
      const { content, note, isError } = await this.#runTool(call, words, run, () => {
        results[index] = failed(
          call,
          'It was started, and the run ended before its result. It may have taken effect.',
        )
      })
      results[index] = {
        id: call.id,
        name: call.name,
        content: note ? `${content}\n${note}` : content,
        isError,
      }
      await run.emit?.({ type: 'tool_result', id: call.id, tool: call.name, content, isError })
    }
  }

  async #runTool(
    { id, name, input }: ToolCall,
    words: string,
    run: Run,
    onStart: () => void,
  ): Promise<ToolResult> {
    const tool = this.#tools.find((it) => it.name === name)
    // Its keys are already spelled as on the wire.
    const shown = JSON.parse(JSON.stringify(input ?? null), (_key, value) =>
      isRecord(value) ? verbatim(value) : value,
    )
    await run.emit?.({ type: 'tool_start', id, tool: name, input: shown })
    if (!tool)
      return {
        content: `There is no tool ${quote(name)}. Use one of: ${this.#tools.map((it) => it.name).join(', ')}`,
        isError: true,
      }
    if (
      tool.confirm &&
      !(await this.#isConfirmed({ tool: name, input: shown, message: words || `Run ${name}?` }, run))
    ) {
      return { content: 'Denied: the user did not confirm this, and it was not run.', isError: true }
    }
    run.signal.throwIfAborted()
    onStart()
    return unlessAborted(tool.call(this.#client, input, { signal: run.signal }), run.signal)
  }

  async #isConfirmed(confirmation: Confirmation, { signal, emit }: Run): Promise<boolean> {
    const { confirm, confirmTimeout = 120 } = this.#options
    if (confirm) return (await unlessAborted(confirm(confirmation), signal)) === true
    return (
      emit !== undefined &&
      askThroughStore(this.#client, confirmTimeout, signal, (id) =>
        emit({ type: 'confirmation_required', id, ...confirmation }),
      )
    )
  }
}

function failed({ id, name }: ToolCall, content: string): CallResult {
  return { id, name, content, isError: true }
}

function toLastEvent({ text, stopReason }: AgentResult): AgentEvent {
  if (stopReason === 'completed') return { type: 'completed', text }
  const message = stopReason === 'cut_off' ? 'The model’s reply was cut off' : 'The step limit was reached'
  return { type: 'error', stopReason, message }
}

// The user's own model or handler may ignore the signal.
function unlessAborted<Value>(work: MaybePromise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason)
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort, { once: true })
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort))
  })
}
