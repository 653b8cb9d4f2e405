import { lineageOf } from '../decorators/annotation.js'
import { startupError } from '../errors/startup-error.js'
import type { PresenterDefinition } from './presenter-definition.js'

const LINK_TARGET = /\.(?:link|url)\(["'`]([\p{L}\d_:-]+):[\p{L}\d_-]+["'`]/gu

/** Call it where a presenter's name reaches clients, or is looked for. */
export function assertNameKept({ name, isNameMinified }: PresenterDefinition, neededBy: string): void {
  if (isNameMinified)
    throw startupError('RK_NAME_MINIFIED', name, neededBy, 'give the class @Presenter({ name })')
}

/** The presenters that this one's code links to by name. Otherwise only a request would find a lost one. */
export function namesLinkedFrom({ type }: PresenterDefinition): string[] {
  return lineageOf(type)
    .flatMap((owner) => [...Function.prototype.toString.call(owner).matchAll(LINK_TARGET)])
    .map(([, name]) => name as string)
}
