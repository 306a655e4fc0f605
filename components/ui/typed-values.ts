/** What a person typed or ticked, without React's own fields and without files. */
export function typedValues(form: FormData): Record<string, string[]> {
  const values = new Map<string, string[]>();
  for (const [name, value] of form) {
    if (name.startsWith("$")) continue;
    if (!values.has(name)) values.set(name, []);
    if (typeof value === "string") values.get(name)?.push(value);
  }
  return Object.fromEntries(values);
}
