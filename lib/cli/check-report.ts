import { print } from './command.js'

/** The answer of a command's `--check`, and its exit code. */
export async function reportCheck(
  command: string,
  file: string,
  ok: boolean,
  isJson: boolean | undefined,
): Promise<number> {
  const message = ok
    ? `${file} is up to date.`
    : `${file} is out of date. Run: restful ${command} --out ${file}`
  if (isJson || ok) await print(isJson ? { ok, message } : message)
  else console.error(message)
  return ok ? 0 : 1
}
