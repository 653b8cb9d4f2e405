import { withDefaults } from '../errors/option-checks.js'
import type { Logger } from '../http/logger.js'
import { printMask } from '../routing/mask-nodes.js'
import type { ActionOptions } from './action-options.js'
import type { DocComment } from './doc-comment.js'
import type { ActionDefinition } from './presenter-definition.js'
import type { PresenterClass } from './resource-presenter.js'
import type { ExpandedRoute } from './route-expansion.js'

/** A presenter whose comments are asked for. */
export interface CommentSubject {
  readonly type: PresenterClass
  /** With its module: `Admin:Users`. Another API may use the same name. */
  readonly name: string
  /** Such as `GET articles/<id>`, with their prefixes. */
  readonly routes: readonly string[]
  /** The names of its actions' methods, inherited ones included. */
  readonly methods: readonly string[]
}

export interface PresenterComments {
  readonly presenter?: DocComment
  /** By the method's name. */
  readonly actions: Readonly<Record<string, DocComment>>
}

/** What the `comments` option takes. `docComments`, from `restful-kit/comments`, gives one. */
export interface CommentSource {
  /** Called once at start-up. Answers in the order of `presenters`. */
  read(
    presenters: readonly CommentSubject[],
    log: Logger,
  ): Promise<readonly (PresenterComments | undefined)[]>
}

/** The routes, with what their options leave unsaid taken from comments. */
export async function withComments(
  routes: readonly ExpandedRoute[],
  source: CommentSource,
  log: Logger,
): Promise<ExpandedRoute[]> {
  const presenters = [...new Set(routes.map(({ presenter }) => presenter))]
  const subjects = presenters.map((presenter): CommentSubject => {
    const own = routes.filter((it) => it.presenter === presenter)
    return {
      type: presenter.type,
      name: presenter.fullName,
      routes: [...new Set(own.map(({ method, mask }) => `${method} ${printMask(mask)}`))],
      methods: [...new Set(own.map(({ action }) => action.methodName))],
    }
  })
  const found = await source.read(subjects, log)

  // Routes that had the same options still do, which is how a repeated route is told from a conflict.
  const completed = new Map<ActionDefinition, Map<ActionOptions, ActionOptions>>()
  return routes.map((route) => {
    const { presenter = {}, actions = {} } = found[presenters.indexOf(route.presenter)] ?? {}
    const own = Object.hasOwn(actions, route.action.methodName) ? actions[route.action.methodName] : {}
    const known = completed.get(route.action) ?? new Map<ActionOptions, ActionOptions>()
    const options = known.get(route.options) ?? complete(route.options, own ?? {}, presenter)
    completed.set(route.action, known.set(route.options, options))
    const comment = {
      presenterDescription: paragraphs(presenter.summary, presenter.description),
      params: { ...presenter.params, ...own?.params },
      links: [...(own?.links ?? []), ...(presenter.links ?? [])].filter(
        (link, index, all) => all.findIndex(({ href }) => href === link.href) === index,
      ),
    }
    return { ...route, options, comment }
  })
}

function complete(options: ActionOptions, own: DocComment, presenter: DocComment): ActionOptions {
  const reason = options.deprecated === false ? undefined : (own.deprecated ?? presenter.deprecated)
  const defaults = withDefaults<ActionOptions>(
    {},
    {
      summary: own.summary,
      description: paragraphs(own.description, reason && `Deprecated: ${reason}`),
      deprecated: reason === undefined ? undefined : true,
    },
  )
  return withDefaults(defaults, options)
}

function paragraphs(...texts: (string | undefined)[]): string | undefined {
  return texts.filter(Boolean).join('\n\n') || undefined
}
