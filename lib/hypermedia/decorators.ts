import type { ActionPlan } from '../core/application/action-plan.js'
import type { Application } from '../core/application/application.js'
import type { Extension } from '../core/application/extension.js'
import { Annotation, type ClassAnnotator, type MethodAnnotator } from '../core/data/annotation.js'
import type { Declarations, EmbedOptions, LinkOptions } from './declarations.js'
import { createExtension } from './extension.js'

export type { EmbedOptions, LinkOptions }

const LINKS = new Annotation<LinkOptions>('@Link', { forActions: true, feature: hypermedia })
const EMBEDS = new Annotation<EmbedOptions>('@Embed', { forActions: true, feature: hypermedia })

/** Adds a link to an action's resource, or to that of each action of a class. */
export function Link(options: LinkOptions): ClassAnnotator & MethodAnnotator {
  return LINKS.onClassOrMethod(options)
}

/** Puts another resource inside an action's, if the caller may see it. */
export function Embed(options: EmbedOptions): ClassAnnotator & MethodAnnotator {
  return EMBEDS.onClassOrMethod(options)
}

LINKS.recognize(Link)
EMBEDS.recognize(Embed)

export function hypermedia(application: Application): Extension {
  return createExtension(application, declarationsOf)
}

function declarationsOf({ presenter: { type }, action }: ActionPlan): Declarations {
  return {
    links: [...LINKS.ofClass(type), ...LINKS.ofMethod(type, action.methodName)],
    embeds: [...EMBEDS.ofClass(type), ...EMBEDS.ofMethod(type, action.methodName)],
  }
}
