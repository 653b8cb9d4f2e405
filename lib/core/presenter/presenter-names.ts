import { lineageOf } from '../decorators/annotation.js'
import { startupError } from '../errors/startup-error.js'
import type { Logger } from '../http/logger.js'
import type { PresenterDefinition } from './presenter-definition.js'

const LINK_TARGET = /\.(?:link|url)\(["'`]([\p{L}\d_:-]+):[\p{L}\d_-]+["'`]/gu

const ADVICE = 'give the class @Presenter({ name })'
const warnedOf = new WeakSet<PresenterDefinition>()

/** Call it where a request could not work without the presenter's name. */
export function assertNameKept({ name, isNameMinified }: PresenterDefinition, neededBy: string): void {
  if (isNameMinified) throw startupError('RK_NAME_MINIFIED', name, neededBy, ADVICE)
}

/** Call it where the name is only shown to clients, so that the application works without it. */
export function warnIfNameMinified(presenter: PresenterDefinition, neededBy: string, log: Logger): void {
  if (!presenter.isNameMinified || warnedOf.has(presenter)) return
  warnedOf.add(presenter)
  log.warn(startupError('RK_NAME_MINIFIED', presenter.name, neededBy, ADVICE).message)
}

/** The presenters that this one's code links to by name. Otherwise only a request would find a lost one. */
export function namesLinkedFrom({ type }: PresenterDefinition): string[] {
  return lineageOf(type)
    .flatMap((owner) => [...Function.prototype.toString.call(owner).matchAll(LINK_TARGET)])
    .map(([, name]) => name as string)
}
