import type { Convention } from '../conventions/convention.js'
import { FormTree } from '../mapping/form-tree.js'
import type { Limits } from '../mapping/limits.js'
import { takesFile } from '../schema/file-schema.js'
import type { Shape } from '../schema/shape.js'
import { type DataRecord, getOwn, isPlainRecord, setOwn } from '../values/records.js'
import { toFile, UploadedFile } from '../values/uploaded-file.js'
import { toCodeData } from './incoming-data.js'

/** The files by their names, nested as text fields are. Several of one name make a list. */
export function toFileTree(
  files: readonly UploadedFile[],
  shape: Shape | undefined,
  convention: Convention,
  limits: Limits,
): DataRecord {
  const tree = new FormTree(limits)
  for (const [index, { field }] of files.entries()) tree.add(field, String(index))
  const placed = mapLeaves(tree.toData(), (index) => files[Number(index)])
  return toCodeData(placed, shape, convention, false) as DataRecord
}

/** The part of a file tree that a schema declares, with each file as the `File` that schema libraries check for. */
export function declaredFiles(node: unknown, shape: Shape): unknown {
  // Several files for a schema of one are passed on too, for it to refuse.
  if (takesFile(shape) && (Array.isArray(node) || !shape.describesObject || !isPlainRecord(node)))
    return mapLeaves(node, (file) => toFile(file as UploadedFile))
  if (node instanceof UploadedFile) return shape.describesList ? declaredFiles([node], shape) : undefined

  const isList = shape.describesList && (Array.isArray(node) || !shape.describesObject)
  if (!isList && !shape.describesObject) return undefined
  // A form cannot tell a list of one from its item.
  if (isList && !Object.keys(node as object).every((key) => /^\d+$/.test(key)))
    return declaredFiles([node], shape)
  const entries = Object.entries(node as object)
    .map(([key, member]) => [
      key,
      declaredFiles(member, isList ? shape.item(Number(key)) : shape.member(key)),
    ])
    .filter(([, member]) => member !== undefined)
  if (entries.length === 0) return undefined
  return Array.isArray(node) && entries.length === node.length
    ? entries.map(([, it]) => it)
    : Object.fromEntries(entries)
}

/** A copy of the data with a file tree laid over it. */
export function withFiles(data: unknown, files: unknown): unknown {
  if (!isBranch(data) || !isBranch(files) || isFileList(files)) return files ?? data
  const keys = [...new Set([...Object.keys(data), ...Object.keys(files)])]
  const merged: DataRecord = {}
  for (const key of keys) setOwn(merged, key, withFiles(getOwn(data, key), getOwn(files, key)))
  const isList = Array.isArray(data) && Object.keys(merged).every((key, index) => key === String(index))
  return isList ? Object.values(merged) : merged
}

/** The files that rules have checked. They stay as the rules saw them, unless only the schema makes a list of them. */
export function uploadsAmong(byRules: DataRecord, bySchema: DataRecord): DataRecord {
  const isKept = ([name, it]: [string, unknown]): boolean =>
    isFileList(it) || (it instanceof UploadedFile && !Array.isArray(bySchema[name]))
  return Object.fromEntries(Object.entries(byRules).filter(isKept))
}

/** Whether these are the files of one name. */
export function isFileList(value: unknown): value is unknown[] {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((it) => it instanceof UploadedFile || it instanceof File)
  )
}

function isBranch(value: unknown): value is DataRecord {
  return Array.isArray(value) || isPlainRecord(value)
}

function mapLeaves(node: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(node)) return node.map((it) => mapLeaves(it, change))
  if (!isPlainRecord(node)) return change(node)
  return Object.fromEntries(Object.entries(node).map(([key, it]) => [key, mapLeaves(it, change)]))
}
