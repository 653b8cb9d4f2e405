import type { ActionPlan } from '../core/application/action-plan.js'
import type { Application } from '../core/application/application.js'
import { named, type Step } from '../core/application/step.js'
import { assertReachable, toPublicHref } from '../core/application/uris.js'
import { simplify } from '../core/data/plain-data.js'
import { type DataRecord, isRecord } from '../core/data/records.js'
import { check, checkOptions, FLAG, required, TEXT } from '../core/errors/option-checks.js'

import { labelOf } from '../core/presenter/action-description.js'
import { isUriTemplate, UriTemplate } from '../core/routing/uri-template.js'
import type { Declarations } from './declarations.js'

const TEMPLATE = required(check('a URI template such as /articles/{id}', isUriTemplate))
const LINK = { rel: required(TEXT), href: TEMPLATE, title: TEXT, type: TEXT, templated: FLAG }
const EMBED = { rel: required(TEXT), src: TEMPLATE, title: TEXT }

interface Place {
  readonly values: DataRecord
  readonly item?: number
}

/** The step that fills an action's declared links and embeds from what it made. */
export function placeRelations(
  declarations: Declarations,
  plan: ActionPlan,
  application: Application,
): Step | undefined {
  const links = declarations.links.map((link) => {
    checkOptions(`@Link on ${labelOf(plan)}`, link, LINK)
    const { href, templated, ...attributes } = link
    return {
      attributes,
      templated,
      template: new UriTemplate(toPublicHref(href, application)),
    }
  })
  const embeds = declarations.embeds.map((embed) => {
    checkOptions(`@Embed on ${labelOf(plan)}`, embed, EMBED)
    assertReachable(embed.src, application, labelOf(plan))
    return { rel: embed.rel, template: new UriTemplate(embed.src) }
  })
  if (links.length + embeds.length === 0) return undefined

  return named('placeRelations', ({ data, argument, params, bound, response, usedFilter }) => {
    const whole = usedFilter?.lastPick && usedFilter.lastPick.part === data ? usedFilter.lastPick.whole : data
    const placesFor = placesIn(simplify(whole), isRecord(argument) ? argument : {}, { ...params, ...bound })
    for (const { attributes, templated, template } of links) {
      for (const { values, item } of templated ? [{ values: {} } as Place] : placesFor(template)) {
        const href = template.expandKnown(values)
        // A client would resolve a dot segment, and reach another resource.
        const isUseless = (attributes.rel === 'self' && href.includes('{')) || /\/\.\.?(?:[/?]|$)/.test(href)
        if (!isUseless) response.links.push({ ...attributes, href, item })
      }
    }
    for (const { rel, template } of embeds) {
      for (const { values, item } of placesFor(template)) {
        if (template.lacks(values).length === 0)
          response.embeds.push({ rel, uri: template.expand(values), item })
      }
    }
  })
}

// On a list, what the URL's own parameters cannot fill belongs to the items that can.
function placesIn(
  data: unknown,
  argument: DataRecord,
  params: DataRecord,
): (template: UriTemplate) => Place[] {
  const valuesOf = (item: unknown): DataRecord => ({ ...argument, ...(isRecord(item) ? item : {}) })
  const whole = [{ values: valuesOf(data) }]
  if (!Array.isArray(data)) return () => whole
  const items = data.map((it, item) => ({ values: valuesOf(simplify(it)), item }))
  return (template) =>
    template.lacks(params).length === 0
      ? whole
      : items.filter(({ values }) => template.lacks(values).length === 0)
}
