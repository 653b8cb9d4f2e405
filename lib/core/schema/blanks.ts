import type { Shape } from './shape.js'

/**
 * A library leaves blank what JSON Schema cannot say, such as an instance or a transform's result. Those are the
 * code's own values, and not free-form. The shape of the schema's `outline` tells which is which.
 */
export function explainBlanks(root: Shape, outline: Shape, side: 'input' | 'output'): void {
  if (!root.withDescendants().some((it) => it.isFreeForm)) return
  const seen = new Map<Shape, Set<Shape>>()

  const visit = (shape: Shape, part: Shape, isInTransform: boolean): void => {
    const parts = seen.get(shape) ?? new Set()
    if (parts.has(part) || part.alternatives.length === 0) return
    seen.set(shape, parts.add(part))
    const isRead = isInTransform || part.isTransformed
    if (shape.isFreeForm) {
      if (!takesAnything(part) || (isRead && side === 'output')) shape.explainAs('code')
      else if (isRead) shape.explainAs('transformed')
      return
    }
    if (shape.variants.length > 0) {
      for (const [index, variant] of shape.variants.entries()) {
        const counterpart = [part.variants[index], ...part.variants].find(
          (it) => it && isSameVariant(it, variant),
        )
        visit(variant.shape, counterpart?.shape ?? part, isInTransform)
      }
      return
    }
    // The outline describes what a transform takes, which says nothing of what it gives.
    if (isRead && side === 'output') return
    for (const name of shape.names) visit(shape.member(name), part.member(name), isRead)
    if (shape.isOpen) visit(shape.others, part.others, isRead)
    if (shape.describesList)
      for (const [index, item] of shape.items.entries()) visit(item, part.item(index), isRead)
  }
  visit(root, outline, false)
}

function takesAnything({ types, alternatives }: Shape): boolean {
  return types.size === 0 || alternatives.flat().some((node) => node.takesAnything === true)
}

function isSameVariant(one: Shape['variants'][number], other: Shape['variants'][number]): boolean {
  const { names } = one.shape
  return (
    names.length === other.shape.names.length &&
    names.every(
      (name) => other.shape.declares(name) && String(one.tags.get(name)) === String(other.tags.get(name)),
    )
  )
}
