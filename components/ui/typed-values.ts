/** What a person typed or ticked, without React's own fields, files or secrets. */
export function typedValues(form: FormData): Record<string, string[]> {
  const values = new Map<string, string[]>();
  for (const [name, value] of form) {
    if (name.startsWith("$") || name.endsWith("Secret")) continue;
    if (!values.has(name)) values.set(name, []);
    if (typeof value === "string") values.get(name)?.push(value);
  }
  return Object.fromEntries(values);
}
