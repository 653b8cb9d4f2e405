import assert from 'node:assert/strict'
import { Cacheable, cacheModule, ResourceCache } from '../../dist/cache/index.js'
import { GET, ResourcePresenter } from '../../dist/index.js'
import { createTestApp } from '../../dist/testing/index.js'
import { median } from './figures.js'

let runs = 0

class ItemsPresenter extends ResourcePresenter {
  @Cacheable({ tags: ['items'] })
  @GET('items/<id>')
  read({ id }: { id: string }): object {
    return { id, run: ++runs }
  }
}

/** Every entry has the tag. Each figure is the median of 2,000 calls, and the first call is given apart. */
export async function measureInvalidation(): Promise<void> {
  const figures: string[] = []
  for (const entries of [1000, 100_000]) {
    const api = await createTestApp({
      presenters: [ItemsPresenter],
      modules: [cacheModule({ maxBytes: 2 ** 29 })],
    })
    const runOfFirst = async (): Promise<unknown> => (await api.get<{ run: number }>('/items/0')).body.run
    const before = await runOfFirst()
    for (let id = 1; id < entries; id++) await api.get(`/items/${id}`)
    assert.equal(await runOfFirst(), before)

    const cache = api.restful.injector.get(ResourceCache)
    const times: number[] = []
    for (let call = 0; call < 50_000; call++) await cache.invalidate({ tags: ['another'] })
    while (times.length < 2000) {
      const start = performance.now()
      await cache.invalidate({ tags: ['items'] })
      times.push((performance.now() - start) * 1000)
    }
    assert.notEqual(await runOfFirst(), before)
    figures.push(
      `${median(times).toFixed(1)} µs (the first ${times[0]?.toFixed(0)}) with ${entries.toLocaleString('en')} entries`,
    )
    await api.close()
  }

  console.log(`\nInvalidating a tag: ${figures.join(', ')}`)
}
