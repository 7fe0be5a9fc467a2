"""One attempt at a callback, as Standard Webhooks 1.0 has it, and when to make the next."""

import asyncio
import random
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx
from standardwebhooks import Webhook

from lifemode.core.version import VERSION
from lifemode.runtime.settings import Settings
from lifemode.service.http.callbacks import addresses
from lifemode.service.http.views import JobEvent, JobSummary

_LONGEST_PAUSE = 4 * 3600


class Failure(NamedTuple):
    reason: str
    final: bool = False
    retry_after: float = 0


def _request(url: httpx.URL, job: JobSummary, settings: Settings) -> httpx.Request:
    event = {"type": f"job.{job.status}", "timestamp": job.finished_at, "data": job}
    body = JobEvent.model_validate(event).model_dump_json()
    message_id, now = f"msg_{job.id.removeprefix('job_')}", datetime.now(UTC)
    signers = (Webhook(secret.get_secret_value()) for secret in settings.callback_secret)
    headers = {
        "Content-Type": "application/json",
        "User-Agent": f"lifemode/{VERSION}",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signer.sign(message_id, now, body) for signer in signers),
    }
    return httpx.Request("POST", url, headers=headers, content=body.encode())


def transport() -> httpx.AsyncBaseTransport:
    """Bare, so that it follows no redirect, keeps no cookie and uses no proxy."""
    limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
    try:
        return httpx.AsyncHTTPTransport(limits=limits)
    except OSError as error:
        message = f"callbacks cannot use the certificates in SSL_CERT_FILE ({error.strerror})"
        raise RuntimeError(message) from None


def _seconds_asked(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0


async def attempt(
    way: httpx.AsyncBaseTransport, url: str, job: JobSummary, settings: Settings
) -> Failure | None:
    try:
        request = _request(addresses.permitted(url, settings), job, settings)
        async with asyncio.timeout(settings.callback_seconds):
            response = await way.handle_async_request(request)
            await response.aclose()
    except addresses.Refused as refusal:
        return Failure(str(refusal))
    except TimeoutError:
        return Failure(f"no answer within {settings.callback_seconds:g} seconds")
    except httpx.ConnectError as error:
        return Failure(f"could not connect: {error}"[:200])
    except (httpx.HTTPError, OSError):
        return Failure("the connection broke, or the answer was not HTTP")
    if response.is_success:
        return None
    status, asked = response.status_code, response.headers.get("retry-after", "")
    reason = f"the receiver answered {status}"
    if response.is_redirect:
        reason += ", and redirects are not followed"
    return Failure(reason, status == 410, _seconds_asked(asked))


def pause_after(failure: Failure, attempts: int, settings: Settings) -> float | None:
    """Seconds, doubling from one; None if that was the last attempt."""
    if failure.final or attempts >= settings.callback_attempts:
        return None
    pause = min(max(1 << (attempts - 1), failure.retry_after), _LONGEST_PAUSE)
    return min(pause * random.uniform(1, 1.2), _LONGEST_PAUSE)
