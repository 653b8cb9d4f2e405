import { Auth, DELETE, GET, HttpError, NullAuthentication, POST, PUT, ResourcePresenter } from 'restful-kit'
import { Cacheable, Purge } from 'restful-kit/cache'
import { Embed } from 'restful-kit/hypermedia'
import { passwords } from './auth.js'

/** A small API over data that several servers can share. `pause` runs after each read of it, and before each write. */
export function createShop(pause = async (_action) => {}) {
  const [items, notes, runs] = [new Map([['1', 0]]), new Map(), []]
  const users = passwords()
  const ran = async (action, result) => {
    runs.push(action)
    await pause(action)
    return result
  }

  class ShopPresenter extends ResourcePresenter {
    @Cacheable() @GET('items') list() {
      return ran(
        'list',
        [...items].map(([id, version]) => ({ id, version })),
      )
    }
    @Cacheable({ tags: ['item-{id}'] }) @GET('items/<id>[.<type xml|json>]') @GET('goods/<id>') read({ id }) {
      if (!items.has(id)) throw new HttpError(404)
      return ran('read', { id, version: items.get(id) })
    }
    @PUT('items/<id>') async write({ id }) {
      await pause('write')
      items.set(id, (items.get(id) ?? 0) + 1)
      return { version: items.get(id) }
    }
    @POST('items') create() {
      items.set(String(items.size + 1), 0)
    }
    @DELETE('items') clear() {
      items.clear()
    }
    @Purge({ tags: ['item-{id}'] }) @POST('restock/<id>') restock({ id }) {
      return this.write({ id })
    }
    @Cacheable() @GET('report/<id>') async report({ id }) {
      return ran('report', (await this.client.get('/relay/{id}', { id })).body)
    }
    @GET('relay/<id>') async relay({ id }) {
      return { version: (await this.client.get('/items/{id}', { id })).body.version ?? null }
    }

    @Auth(users) @Cacheable() @GET('me/note') note() {
      return ran('note', { owner: this.identity.id, version: notes.get(this.identity.id) ?? 0 })
    }
    @Auth(users) @PUT('me/note') async writeNote() {
      await pause('write')
      notes.set(this.identity.id, (notes.get(this.identity.id) ?? 0) + 1)
      return { version: notes.get(this.identity.id) }
    }
    @Auth([users, new NullAuthentication()])
    @Cacheable()
    @Embed({ rel: 'frame', src: '/frame/{id}' })
    @GET('page/<id>')
    page() {
      return ran('page', { title: 'Page' })
    }
    @Cacheable()
    @Embed({ rel: 'item', src: '/items/{id}' })
    @Embed({ rel: 'note', src: '/me/note' })
    @GET('frame/<id>')
    frame() {
      return ran('frame', { at: new Date(0) })
    }
    @Cacheable() @GET('peek') async peek() {
      return { note: (await this.client.get('/me/note')).body.owner ?? null }
    }
    @Auth(users) @Embed({ rel: 'peek', src: '/peek' }) @GET('peeking') peeking() {}
  }
  return { presenters: [ShopPresenter], items, runs }
}

/** A promise that the test resolves. */
export function gate() {
  let open
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return Object.assign(opened, { open })
}
