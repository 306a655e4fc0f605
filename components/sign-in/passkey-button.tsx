import { browserSupportsWebAuthnAutofill, WebAuthnAbortService } from "@simplewebauthn/browser";
import { type ReactNode, useEffect, useState } from "react";
import { Button, type ButtonStyle } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { useWords } from "@/components/ui/words";
import { type CeremonyRequest, runCeremony } from "./passkey-ceremony";

export interface PasskeyButtonProps extends CeremonyRequest, ButtonStyle {
  label: string;
}

/** Well within a challenge's life. */
const RENEW_AUTOFILL_MS = 4 * 60_000;

export function PasskeyButton({ label, look, wide, small, purpose, carried }: PasskeyButtonProps): ReactNode {
  const words = useWords();
  const [{ busy, problem }, setState] = useState<{ busy?: boolean; problem?: string }>({});
  const request = JSON.stringify({ purpose, carried });

  // The address field offers passkeys whenever the button's own dialog is not open. After a problem it waits for the button.
  useEffect(() => {
    if (purpose !== "sign_in" || busy || problem) return;
    const stopped = new AbortController();
    async function offer(): Promise<void> {
      if (document.hidden || !(await browserSupportsWebAuthnAutofill())) return;
      const refusal = await runCeremony(JSON.parse(request), words, stopped.signal);
      if (refusal) setState({ problem: refusal });
    }
    offer();
    const renewal = setInterval(offer, RENEW_AUTOFILL_MS);
    document.addEventListener("visibilitychange", offer, { signal: stopped.signal });
    return () => {
      stopped.abort();
      clearInterval(renewal);
      WebAuthnAbortService.cancelCeremony();
    };
  }, [purpose, request, busy, problem, words]);

  // Back can bring the page as it was left.
  useEffect(() => {
    const reset = ({ persisted }: PageTransitionEvent): unknown => persisted && setState({});
    addEventListener("pageshow", reset);
    return () => removeEventListener("pageshow", reset);
  }, []);

  async function click(): Promise<void> {
    if (busy) return;
    setState({ busy: true });
    const refusal = await runCeremony({ purpose, carried }, words);
    if (refusal) setState({ problem: refusal });
  }

  return (
    <>
      <Button look={look} wide={wide} small={small} aria-disabled={busy} onClick={click}>
        {label}
      </Button>
      {problem && (
        <div className="w-full">
          <Notice tone="bad">{problem}</Notice>
        </div>
      )}
    </>
  );
}
