"use server";

import * as z from "zod";
import type { FormState } from "@/components/ui/form";
import { blockDomain, setBlocksThrowaways, unblockDomain } from "@/lib/admission/blocked-domains";
import { recordIntent } from "@/lib/audit/change";
import { feedbackPassword, feedbackUrl, forgetSubscription } from "@/lib/delivery/mail/feedback/set-up";
import { releaseHeldAddress } from "@/lib/delivery/mail/held-addresses";
import { adminAction, ByEmail, checkbox, done } from "../_lib/action";

const ByDomain = z.object({ domain: z.string() });

export async function clearHeldAddress(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async ({ email }, { rt, actor }) =>
    done(await releaseHeldAddress(rt, actor, email)),
  );
}

export async function addDomainBlock(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByDomain, async (input, { rt, actor }) => done(await blockDomain(rt, actor, input.domain)));
}

export async function removeDomainBlock(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByDomain, async ({ domain }, { rt, actor }) => done(await unblockDomain(rt, actor, domain)));
}

export async function switchThrowawayBlock(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ on: checkbox }), async ({ on }, { rt, actor }) =>
    done(await setBlocksThrowaways(rt, actor, on)),
  );
}

export async function revealFeedbackUrl(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ provider: z.enum(["postmark", "ses"]) }), async ({ provider }, { rt, actor }) =>
    done(await recordIntent(rt, actor, "feedback_url.viewed", provider), () => ({
      result: feedbackUrl(rt.settings, provider, feedbackPassword(rt.settings)),
    })),
  );
}

export async function dismissSubscription(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ topic: z.string() }), async ({ topic }, { rt, actor }) =>
    done(await forgetSubscription(rt, actor, topic)),
  );
}
