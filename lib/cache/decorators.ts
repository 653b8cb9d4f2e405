import type { ActionPlan } from '../core/application/action-plan.js'
import type { Application } from '../core/application/application.js'
import { isRead } from '../core/application/delivery.js'
import { Annotation, type ClassAnnotator, type MethodAnnotator } from '../core/data/annotation.js'
import { checkOptions, type OptionCheck } from '../core/errors/option-checks.js'
import { startupError } from '../core/errors/startup-error.js'
import { labelOf } from '../core/presenter/action-description.js'
import { CacheExtension } from './extension.js'
import {
  CACHEABLE,
  type CacheableOptions,
  CONDITIONAL,
  type ConditionalOptions,
  type Declared,
  IDEMPOTENT,
  type IdempotentOptions,
  PURGE,
  type PurgeOptions,
} from './options.js'

const SITE = { forActions: true, feature: caching }
const CACHEABLES = new Annotation<CacheableOptions>('@Cacheable', SITE)
const PURGES = new Annotation<PurgeOptions>('@Purge', SITE)
const CONDITIONALS = new Annotation<ConditionalOptions>('@Conditional', SITE)
const IDEMPOTENTS = new Annotation<IdempotentOptions>('@Idempotent', SITE)

/** Keeps the answers of a GET action, or of each one of a class, until a write invalidates them. */
export function Cacheable(options: CacheableOptions = {}): ClassAnnotator & MethodAnnotator {
  return CACHEABLES.onClassOrMethod(options)
}

/** Invalidates more than its own URI when a write succeeds. */
export function Purge(options: PurgeOptions): ClassAnnotator & MethodAnnotator {
  return PURGES.onClassOrMethod(options)
}

/** Gives reads an ETag and a 304, and checks `If-Match` on writes. */
export function Conditional(options: ConditionalOptions = {}): ClassAnnotator & MethodAnnotator {
  return CONDITIONALS.onClassOrMethod(options)
}

/** Answers a write that repeats an `Idempotency-Key` as it did the first time, without running it. */
export function Idempotent(options: IdempotentOptions = {}): ClassAnnotator & MethodAnnotator {
  return IDEMPOTENTS.onClassOrMethod(options)
}

CACHEABLES.recognize(Cacheable)
PURGES.recognize(Purge)
CONDITIONALS.recognize(Conditional)
IDEMPOTENTS.recognize(Idempotent)

export function caching(application: Application): CacheExtension {
  return new CacheExtension(application, (plan) => declaredOn(plan, application))
}

function declaredOn(plan: ActionPlan, { endpoints }: Application): Declared {
  const { presenter, action } = plan
  const read = <Options>(
    annotation: Annotation<Options>,
    name: string,
    checks: Record<string, OptionCheck>,
    isForReads?: boolean,
  ): Options[] => {
    const onMethod = annotation.ofMethod(presenter.type, action.methodName)
    const fits = ({ method }: ActionPlan): boolean =>
      isForReads === undefined || isRead(method) === isForReads
    if (onMethod.length > 0 && !fits(plan) && !endpoints.some((it) => it.action === action && fits(it))) {
      throw startupError(
        'RK_DECORATOR_MISPLACED',
        name,
        labelOf(plan),
        `class, or an action that ${isForReads ? 'answers GET' : 'writes'}`,
      )
    }
    const all = [...onMethod, ...annotation.ofClass(presenter.type)]
    for (const options of all) checkOptions(`${name} on ${labelOf(plan)}`, options, checks)
    return fits(plan) ? all : []
  }
  return {
    cacheable: read(CACHEABLES, '@Cacheable', CACHEABLE, true)[0],
    conditional: read(CONDITIONALS, '@Conditional', CONDITIONAL)[0],
    idempotent: read(IDEMPOTENTS, '@Idempotent', IDEMPOTENT, false)[0],
    purges: read(PURGES, '@Purge', PURGE, false),
  }
}
