"use client";

import { type ComponentType, type ReactNode, useEffect, useState } from "react";
import type { PasskeyButtonProps } from "./passkey-button";

/** Loads the passkey code once the page is usable, and only in a browser that has passkeys. Until then it shows its children. */
export function Passkey(props: PasskeyButtonProps & { children?: ReactNode }): ReactNode {
  const [loaded, setLoaded] = useState<{ PasskeyButton: ComponentType<PasskeyButtonProps> }>();
  useEffect(() => {
    if (window.PublicKeyCredential) import("./passkey-button").then(setLoaded);
  }, []);
  return loaded ? <loaded.PasskeyButton {...props} /> : props.children;
}
