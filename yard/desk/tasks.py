from yard.celery import app


@app.task(name="yard.sweep_desk")
def sweep() -> None:
    pass
