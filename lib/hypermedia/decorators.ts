import { type Api, defineDecorator, type Extension, option } from '../extension/index.js'
import type { ClassAnnotator, MethodAnnotator } from '../index.js'
import { createExtension } from './extension.js'
import type { EmbedOptions, LinkOptions } from './options.js'

const { text, flag, required, uriTemplate } = option

/**
 * Adds a link to the response of an action, or of each action of a class. HAL and Siren show it in the body.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { Link } from 'restful-kit/hypermedia'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @Link({ rel: 'comments', href: '/articles/{id}/comments' })
 *   @GET('articles/<id>')
 *   read({ id }: { id: string }) {
 *     return { id, title: 'Hello' }
 *   }
 * }
 * ```
 */
export const Link: (options: LinkOptions) => ClassAnnotator & MethodAnnotator = defineDecorator<LinkOptions>(
  '@Link',
  {
    feature: hypermedia,
    options: { rel: required(text), href: required(uriTemplate), title: text, type: text, templated: flag },
  },
)

/**
 * Loads another resource by an internal call and puts it in the action's response, if the caller may see it.
 *
 * @example
 * ```ts
 * import { GET, ResourcePresenter } from 'restful-kit'
 * import { Embed } from 'restful-kit/hypermedia'
 *
 * class ArticlesPresenter extends ResourcePresenter {
 *   @Embed({ rel: 'author', src: '/users/{authorId}' }) // another action serves users/<id>
 *   @GET('articles/<id>')
 *   read({ id }: { id: string }) {
 *     return { id, title: 'Hello', authorId: 7 }
 *   }
 * }
 * ```
 */
export const Embed: (options: EmbedOptions) => ClassAnnotator & MethodAnnotator =
  defineDecorator<EmbedOptions>('@Embed', {
    feature: hypermedia,
    options: { rel: required(text), src: required(uriTemplate), title: text },
  })

export function hypermedia(api: Api): Extension {
  return createExtension(api, (action) => ({
    links: [...action.optionsOf(Link, 'class'), ...action.optionsOf(Link, 'method')],
    embeds: [...action.optionsOf(Embed, 'class'), ...action.optionsOf(Embed, 'method')],
  }))
}
