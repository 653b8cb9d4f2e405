/** The text of one of the project's files. The build puts it into the code, where a bundler can follow it. */
declare module 'embedded:*' {
  const text: string
  export default text
}
