"""VDA 5050 messages, whole enough to pass the published schemas."""

from datetime import UTC, datetime, timedelta

START = datetime(2026, 3, 1, 8, tzinfo=UTC)
VERSIONS = ("2.0.0", "2.1.0", "3.0.0")


def topic(kind="state", serial="0001", version="2.1.0"):
    return f"{'uagv/v2' if version < '3' else 'vda5050/v3'}/KIT/{serial}/{kind}"


def _header(second, header_id, serial, version):
    return {
        "headerId": int(second) if header_id is None else header_id,
        "timestamp": (START + timedelta(seconds=second)).isoformat(timespec="milliseconds")[:-6] + "Z",
        "version": version,
        "manufacturer": "KIT",
        "serialNumber": serial,
    }


def error(code="E_SCAN_TIMEOUT", **references):
    pairs = [{"referenceKey": key, "referenceValue": value} for key, value in references.items()]
    return {"errorType": code, "errorLevel": "FATAL", "errorReferences": pairs}


def state(second, *errors, mode="AUTOMATIC", header_id=None, serial="0001", version="2.1.0"):
    if version < "3":
        own = {
            "batteryState": {"batteryCharge": 80.0, "charging": False},
            "safetyState": {"eStop": "NONE", "fieldViolation": False},
        }
    else:
        own = {
            "instantActionStates": [],
            "powerSupply": {"stateOfCharge": 80.0, "charging": False},
            "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": False},
        }
    return {
        **_header(second, header_id, serial, version),
        "orderId": "",
        "orderUpdateId": 0,
        "lastNodeId": "",
        "lastNodeSequenceId": 0,
        "nodeStates": [],
        "edgeStates": [],
        "actionStates": [],
        "driving": True,
        "operatingMode": mode,
        "errors": list(errors),
        **own,
    }


def last_will(second, version="2.1.0"):
    broken = "CONNECTIONBROKEN" if version < "3" else "CONNECTION_BROKEN"
    return {**_header(second, 0, "0001", version), "connectionState": broken}
