import { randomBytes } from 'node:crypto'
import type { Resource } from '../core/application/exchange.js'
import { hashOf } from '../core/auth/secrets.js'
import type { FieldError } from '../core/errors/http-error.js'
import type { DataRecord } from '../core/values/records.js'
import type { View } from './find-views.js'
import type { PageState, StateStorage } from './page-state.js'
import type { Visit } from './visit.js'

/** A stateful component, as it stands at one place of a page. */
export interface Instance {
  readonly id: string
  readonly storage: StateStorage
  usedSlots: number
  /** Set if only its order tells it from others like it: the hash of its props, and whether there are such others. */
  readonly unkeyed?: { readonly props: string; hasSiblings(): boolean }
}

export interface Handler {
  run(event: unknown): unknown
  readonly owner: Instance
}

/** A form that posts to this site with a token. */
export interface OwnForm {
  readonly method: string
  /** The controls for which blank means that nothing was given. */
  readonly optional: Set<string>
}

/** A form that failed validation, and is shown again. The sets are filled by one pass, for the next. */
export interface FormFailure {
  /** Without one, the first form is taken for it. */
  form: string | undefined
  readonly values: DataRecord
  readonly errors: readonly FieldError[]
  /** The fields that have a control, and those that have a `<FieldMessage>`. */
  readonly controls: Set<string>
  readonly placed: Set<string>
  isShown: boolean
}

/** What components need of the page that they are on. */
export interface PageContext {
  readonly visit: Visit
  readonly view: View
  /** Its path and query. */
  readonly url: string
  readonly state: PageState
  readonly resource: Resource
  readonly failure: FormFailure | undefined
  destination: (() => string) | undefined
}

/** The context that an element is rendered in. */
export interface Scope {
  readonly pass: RenderPass
  readonly resource: Resource
  /** The keys of the elements around it, which tell the rows of a list apart. */
  readonly keys: readonly string[]
  /** The nearest stateful component. */
  readonly instance?: Instance
  /** Where the resource lives, if it is an embedded one. */
  readonly address?: string
  readonly form?: OwnForm
  /** Set inside the form that has failed. */
  readonly failure?: FormFailure
  /** What was chosen in the select around it, in that form. */
  readonly chosen?: readonly string[]
  /** Whether a title is the page's, and not that of a layout or a drawing. */
  readonly hoistsTitle?: boolean
}

/** One rendering of a page, from top to bottom. */
export class RenderPass {
  readonly page: PageContext
  readonly handlers = new Map<string, Handler>()
  /** The links that contain the snapshot. */
  readonly linksWithSnapshot = new Set<string>()
  /** Starts the text that stands for a component's border. No data can guess it. */
  readonly marker = randomBytes(9).toString('hex')
  title: string | undefined
  readonly #counts = new Map<string, number>()

  constructor(page: PageContext) {
    this.page = page
  }

  /** How often this has been asked before. */
  count(...parts: unknown[]): number {
    const key = JSON.stringify(parts)
    const count = this.#counts.get(key) ?? 0
    this.#counts.set(key, count + 1)
    return count
  }

  /** The same on every server and in every pass. Things that are alike are told apart by their order. */
  idOf(...parts: unknown[]): string {
    return hashOf(JSON.stringify([...parts, this.count(...parts)])).slice(0, 12)
  }
}

let current: Scope | undefined

/** Rendering is synchronous, so one variable serves every request. */
export function within<Result>(scope: Scope, render: () => Result): Result {
  const outer = current
  current = scope
  try {
    return render()
  } finally {
    current = outer
  }
}

export function currentScope(user: string): Scope {
  if (current) return current
  throw new Error(`${user} works only while the views plugin renders a component`)
}

export function isRendering(): boolean {
  return current !== undefined
}
