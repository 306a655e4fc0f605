import type { ReactNode } from "react";
import { type ElementProps, Input } from "./field";

export function EmailInput(props: Partial<ElementProps<"input">>): ReactNode {
  const asTyped = { autoCapitalize: "none", autoCorrect: "off", spellCheck: false };
  return (
    <Input
      name="email"
      label="Email address"
      type="email"
      dir="ltr"
      autoComplete="email"
      placeholder="name@example.com"
      required
      {...asTyped}
      {...props}
    />
  );
}
