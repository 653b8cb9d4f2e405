import type { ActionPlan } from '../core/application/action-plan.js'
import type { Application } from '../core/application/application.js'
import type { Resource } from '../core/application/embedding.js'
import type { Extension, RichFormat } from '../core/application/extension.js'
import type { PlainData } from '../core/data/plain-data.js'
import { type Token, token } from '../core/di/token.js'
import { jsonMapper } from '../core/mapping/json.js'
import type { Declarations } from './declarations.js'
import { type Entity, toEntity } from './entity.js'
import { halSchema, toHal } from './hal.js'
import { placeRelations } from './placement.js'
import { sirenSchema, toSiren } from './siren.js'

export const Curies: Token<Readonly<Record<string, string>>> = token('Curies')

/** Every action offers both formats, since a client that follows a link asks for the same one again. */
export function createExtension(
  application: Application,
  declarationsOf: (plan: ActionPlan) => Declarations,
): Extension {
  const { container, settings } = application
  const curies = Object.fromEntries(
    Object.entries(container.isBound(Curies) ? container.get(Curies) : {}).map(([name, href]) => [
      name,
      /^\/(?!\/)/.test(href) ? (settings.baseUrl ?? '') + href : href,
    ]),
  )
  const formats = [
    format('application/hal+json', (it) => toHal(it, curies), halSchema),
    format('application/vnd.siren+json', toSiren, sirenSchema),
  ]
  return {
    formatsFor: ({ options, offer }) =>
      formats.filter(({ type }) => !options.produces || offer.types.includes(type)),
    hooksFor: (plan) => ({ afterAction: placeRelations(declarationsOf(plan), plan, application) }),
    relationsOf(plan) {
      const { links, embeds } = declarationsOf(plan)
      return [
        ...links.map((it) => ({ ...it, target: it.href })),
        ...embeds.map((it) => ({ ...it, target: it.src, isEmbed: true })),
      ]
    },
  }
}

function format(
  type: string,
  write: (entity: Entity) => object,
  describe: RichFormat['describe'],
): RichFormat {
  const render = (resource: Resource): string => {
    const { app, delivery } = resource.exchange
    const data = write(toEntity(resource, app.settings.convention.toWire)) as PlainData
    return jsonMapper.stringify(data, { contentType: type, pretty: delivery.pretty })
  }
  return { type, mapper: undefined, textType: `${type}; charset=utf-8`, render, describe }
}
