"""kombu's SQLite transport, made quick to notice a message and to forget it."""

from typing import Any

from django.conf import settings
from kombu.transport import sqlalchemy as stock
from sqlalchemy import URL, create_engine
from sqlalchemy.orm import sessionmaker
from sqlalchemy.pool import NullPool


class Channel(stock.Channel):
    def _open(self) -> tuple[Any, Any]:
        # The stock channel keeps one engine for good, and so never recovers if the queue's file is deleted.
        file = URL.create("sqlite", database=str(settings.EMBEDDED_QUEUE))
        engine = create_engine(file, poolclass=NullPool, connect_args={"timeout": 10})
        with engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")  # Two processes may find the tables missing together.
            stock.metadata.create_all(connection)
            connection.exec_driver_sql(
                f"INSERT OR IGNORE INTO {self.queue_tablename} (name) VALUES (?)", (settings.CELERY_TASK_DEFAULT_QUEUE,)
            )
        return engine, sessionmaker(bind=engine)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        message = super()._get(queue)
        self.session.query(self.message_cls).filter_by(visible=False).delete(synchronize_session=False)
        self.session.commit()
        return message

    def close(self) -> None:
        super().close()
        if self._session is not None:
            self._session.close()


class Transport(stock.Transport):
    Channel = Channel
    # As a transport option this would be passed on to SQLAlchemy, which rejects it.
    polling_interval = 0.2

    def drain_events(self, connection: Any, *args: Any, **kwargs: Any) -> None:
        # Celery asks for two seconds, and neither acknowledges a message nor notices SIGTERM until they are up.
        super().drain_events(connection, timeout=self.polling_interval)
